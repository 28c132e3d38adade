// The best path as words, phones and states.

// Returns the words' buttons.
function drawTiers(data, timeline) {
  const phones = data.words.flatMap((word) => word.phones);
  const fits = data.explanations.flatMap((each) => each.states);
  const states = phones.flatMap((phone) => phone.states).map((stay, index) => ({ ...stay, ...fits[index] }));

  const tier = (name, height, items, make, describe) => {
    const plot = timeline.track(byId("tiers"), height, [[name, 0.5]]);
    const nodes = items.map((item) =>
      make(item, { class: "span", style: timeline.between(item.start, item.end) + colouredBy(item.confidence) }));
    plot.append(...nodes);
    timeline.onHover(plot, ({ seconds }) => {
      const item = items.find((each) => each.start <= seconds && seconds < each.end);
      return item && [...describe(item), `${fixed(item.start, 2)} to ${fixed(item.end, 2)} s`];
    });
    return nodes;
  };

  const buttons = tier("words", 38, data.words,
    (word, look) => html("button", look, html("span", {},
      html("span", { class: word.accepted ? "" : "rejected" }, word.word), `\n${fixed(word.confidence, 2)}`)),
    (word) => [word.word, `confidence ${fixed(word.confidence, 3)}, ${word.accepted ? "accepted" : "rejected"}`]);
  tier("phones", 22, phones,
    // The parts of a whole-word model are named word_1, word_2 and so on.
    (phone, look) => html("div", look, phone.phone.replace(/^.+_(?=\d+$)/, "")),
    (phone) => [phone.phone, `confidence ${fixed(phone.confidence, 3)}`]);
  tier("states", 14, states,
    (_, look) => html("div", look),
    (state) => [`${state.label}, state ${state.state} of the model`, `state confidence ${fixed(state.confidence, 3)}`]);
  byId("scale").querySelector("i").style.background = `linear-gradient(90deg, ${TRUST.map((rgb) => `rgb(${rgb})`)})`;
  return buttons;
}

// The text that was to be said, coloured by how well it was pronounced.
function drawMarks({ aligned }, timeline, play) {
  const phones = aligned.flatMap((word) => word.phones);
  const row = (name, height, items, tag, label) => {
    const nodes = items.map((item) =>
      html(tag, { class: "span", style: timeline.between(item.start, item.end) + colouredBy(item.pronunciation) }, label(item)));
    timeline.track(byId("marks"), height, [[name, 0.5]]).append(...nodes);
    return nodes;
  };
  row("words", 38, aligned, "button", (word) => `${word.word}\n${fixed(word.pronunciation, 2)}`)
    .forEach((button, index) => button.addEventListener("click", () => play(aligned[index].start, aligned[index].end)));
  row("phones", 22, phones, "div", (phone) => phone.phone);
  row("heard", 22, phones, "div", (phone) => (phone.heard === phone.phone ? "" : phone.heard));
}

function colouredBy(score) {
  return `background:${trustColour(score)};color:${score > 0.92 ? "white" : "black"}`;
}
