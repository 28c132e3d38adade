// The list, and the keys that work through it.

unpack().then(({ name, rows, left_out: leftOut }) => {
  const [typed, player, answered] = [byId("typed"), byId("player"), []];
  const tell = (message) => (byId("message").textContent = message);
  let current = 0;

  function draw(number) {
    const row = rows[number];
    const words = row.words.flatMap(([word, accepted]) => [accepted ? word : html("u", {}, word), " "]);
    const heard = row.text ? html("bdi", {}, ...words.slice(0, -1)) : html("i", {}, row.status === "no_speech" ? "no speech" : "no command");
    const answer = isWrong(row) ? [html("ins", {}, row.answer || html("i", {}, "no command"))] : [];
    const place = row.start === null ? "" : `, ${fixed(row.start, 1)} s`;
    row.item.className = isChecked(row) ? (isWrong(row) ? "wrong" : "right") : "";
    row.item.replaceChildren(
      html("span", { class: "sure" }, row.text ? fixed(row.confidence, 2) : "–"),
      html("span", { class: "heard" }, heard, ...answer),
      html("small", {}, html("bdi", {}, row.id), place, row.accepted ? ", accepted" : ""),
    );
    row.item.removeAttribute("aria-current");
    if (number !== current) return;
    const rivals = row.rivals.map((text, rank) => html("button", { "data-rival": rank }, html("kbd", {}, `${rank + 1}`), " ", html("bdi", {}, text)));
    row.item.append(html("div", { class: "rivals" }, ...rivals), typed);
    row.item.setAttribute("aria-current", "true");
  }

  function tally() {
    const [chance, open] = [chanceOfError(rows), rows.filter((row) => !isChecked(row))];
    const expected = (doubts) => doubts.reduce((sum, doubt) => sum + chance(doubt), 0);
    const rounded = (count) => fixed(count, count < 9.95 ? 1 : 0);
    byId("checked").textContent = rows.length - open.length;
    byId("found").textContent = rows.filter(isWrong).length;
    byId("remaining").textContent = rounded(expected([...open.map((row) => row.doubt), ...leftOut]));
    const accepted = open.filter((row) => row.accepted).map((row) => row.doubt);
    byId("believed").textContent = leftOut.length ? "" : `, ${rounded(expected(accepted))} of them in accepted results`;
  }

  function go(number, { silently = false } = {}) {
    const before = current;
    typed.hidden = true;
    typed.blur();
    current = clamp(number, 0, rows.length - 1);
    [before, current].forEach(draw);
    rows[current].item.scrollIntoView({ block: "center" });
    if (!silently) hear(current, rows[current].rate);
  }

  function answer(text) {
    const row = rows[current];
    answered.push([current, row.answer]);
    row.answer = text;
    tell(remember(row) ? "" : "This browser cannot remember your work, so save the list before you leave.");
    tally();
    const next = rows.findIndex((each, number) => number > current && !isChecked(each));
    if (rows.every(isChecked)) tell("All are checked. Now save the list.");
    go(next < 0 ? current : next, { silently: next < 0 });
  }

  const actions = {
    confirm: () => answer(rows[current].answer ?? rows[current].text),
    nothing: () => answer(""),
    play: () => (player.paused ? hear(current, rows[current].rate) : player.pause()),
    type() {
      typed.hidden = false;
      typed.value = rows[current].answer ?? rows[current].text;
      typed.focus();
      typed.select();
    },
    undo() {
      const [number, before] = answered.pop() ?? [current, null];
      rows[number].answer = before;
      remember(rows[number]);
      tally();
      go(number);
    },
    save() {
      if (!rows.some(isChecked)) return tell("Nothing has been checked yet.");
      const href = URL.createObjectURL(new Blob([manifestOf(rows)], { type: "text/csv" }));
      html("a", { href, download: `${name}-corrected.csv` }).click();
      tell(`Saved as ${name}-corrected.csv, among your downloads. asr adapt, add, train, eval and calibrate read it.`);
    },
  };
  const pick = (rank) => rank in rows[current].rivals && answer(rows[current].rivals[rank]);
  const keys = { enter: actions.confirm, " ": actions.play, t: actions.type, n: actions.nothing, u: actions.undo, s: actions.save };
  Object.assign(keys, { arrowdown: () => go(current + 1), arrowup: () => go(current - 1) });
  for (const rank of [0, 1, 2, 3]) keys[rank + 1] = () => pick(rank);

  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    if (event.target === typed) {
      if (event.key === "Enter") answer(plain(typed.value));
      if (event.key === "Escape") go(current, { silently: true });
      return;
    }
    if (event.target.closest("button") && ["Enter", " "].includes(event.key)) return;
    // On a keyboard of another alphabet, a key does what it does in the same place on ours.
    const action = keys[event.key.toLowerCase()] ?? (!/^[a-z]$/i.test(event.key) && keys[event.code.replace(/^(Key|Digit)/, "").toLowerCase()]);
    if (!action) return;
    event.preventDefault();
    if (!event.repeat || event.key.startsWith("Arrow")) action();
  });
  for (const [id, action] of Object.entries(actions)) {
    byId(id).addEventListener("click", () => (byId(id).blur(), action()));
  }
  rows.forEach((row, number) => {
    Object.assign(row, { answer: remembered(row), item: html("li") });
    row.item.addEventListener("click", ({ target }) => {
      const rival = target.closest("[data-rival]");
      if (rival) pick(rival.dataset.rival);
      else if (target !== typed) go(number);
    });
    draw(number);
  });
  byId("rows").append(...rows.map((row) => row.item));
  tally();
  go(rows.findIndex((row) => !isChecked(row)), { silently: true });
  document.body.dataset.ready = "";
});
