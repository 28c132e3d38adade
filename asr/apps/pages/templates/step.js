// One cell of the Viterbi recursion: its ways in, and the one that won.

function waysInto(trellis, frame, row) {
  // Each piece of a recording is searched from the start, state 0, whatever came before it.
  const before = trellis.back_pointers[frame].includes(0) ? undefined : trellis.log_delta[frame - 1];
  const from = (kind, source, transition) => ({
    kind,
    transition,
    state: trellis.states[source],
    label: trellis.labels[source],
    score: before?.[source] ?? null,
  });
  const ways = [from("stay in", row, trellis.log_stay[row])];
  if (trellis.log_advance[row] !== null) ways.push(from("advance from", row - 1, trellis.log_advance[row]));
  const entry = trellis.entries[row]?.[frame];
  if (entry) {
    const [state, label, score, transition] = entry;
    ways.push({ kind: "enter from", state, label, score, transition });
  }
  return ways;
}

function describeStep(trellis, frame, row, timeline) {
  const ways = waysInto(trellis, frame, row);
  const total = (way) => (way.score === null ? null : way.score + way.transition);
  // A word that follows itself can be entered from a state that is also its neighbour.
  const winners = ways.filter((way) => way.state === trellis.back_pointers[frame][row]);
  const winner = winners.sort((a, b) => total(b) - total(a))[0];
  const cells = (tag, texts) => texts.map((text) => html(tag, {}, text));
  const lines = ways.map((way) => html("tr", { class: way === winner ? "won" : "" }, ...cells("td", [
    `${way === winner ? "✓ " : ""}${way.kind} ${way.label}`,
    ...[way.score, way.transition, total(way)].map((value) => fixed(value, 1)),
  ])));
  const own = fixed(trellis.log_likelihoods[frame][row], 1);
  const outcome = winner
    ? `The winner plus this frame's log likelihood, ${own}, gives the cell its score: ${fixed(trellis.log_delta[frame][row], 1)}.`
    : ways.some((way) => way.score !== null)
      ? "Every way in is too far behind the best path, so the beam prunes this cell."
      : "No path reaches this cell.";
  return [
    html("p", {}, html("b", {}, trellis.labels[row]), ` at ${timeline.nameOf(frame)}`),
    html("table", {}, html("tr", {}, ...cells("th", ["Way in", "Its score", "Transition", "Sum"])), ...lines),
    html("p", {}, outcome),
  ];
}

function addStepper({ trellis }, timeline, plot) {
  const rows = trellis.states.length;
  const [slider, hide] = [byId("step-frame"), byId("step-hide")];
  const [curtain, marker] = [html("div", { class: "curtain" }), overlay()];
  const centre = (frame, row) => [timeline.atFrame(frame + 0.5), 1 - (row + 0.5) / rows];
  plot.append(curtain, marker);

  const select = (frame, row = trellis.path[frame]) => {
    slider.value = frame;
    curtain.style.left = percent(timeline.atFrame(frame + 1));
    byId("step").replaceChildren(...describeStep(trellis, frame, row, timeline));
    // A line of no length is a round dot, however the plot is stretched.
    const dot = (colour, size) => filled(line([centre(frame, row), centre(frame, row)], colour, size), { "stroke-linecap": "round" }, []);
    const source = trellis.states.indexOf(trellis.back_pointers[frame][row]);
    const pointer = source < 0 ? [] : [line([centre(frame - 1, source), centre(frame, row)], "black", 2)];
    marker.replaceChildren(dot("white", 12), dot("black", 8), ...pointer);
  };
  const move = (frames) => select(clamp(+slider.value + frames, 0, trellis.path.length - 1));
  const draw = () => (curtain.hidden = !hide.checked);

  slider.addEventListener("input", () => move(0));
  byId("step-back").addEventListener("click", () => move(-1));
  byId("step-on").addEventListener("click", () => move(1));
  hide.addEventListener("change", draw);
  plot.addEventListener("click", (event) => {
    const { frame, down } = timeline.locate(plot, event);
    if (frame !== null) select(frame, rowAt(trellis, down));
  });
  draw();
  select(Math.max(trellis.path.findIndex((row) => trellis.words[row]), 0));
}
