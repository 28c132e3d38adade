// The trellis, in its several views.

const NO_PATH = [255, 255, 255];

// `range` is how far below a frame's best cell the colour fades out.
function trellisViews({ scale }) {
  const scaled = scale === 1 ? "" : `, with every score multiplied by ${scale} to keep it in range`;
  return [
    { name: "Likelihood", table: "log_likelihoods", range: 30, note: "How well each state alone fits each frame; darker is nearer the frame's best." },
    { name: "Viterbi", table: "log_delta", range: 300, note: "The score of the best path into each cell; darker is nearer the frame's best, and white is unreached or pruned." },
    { name: "Forward", table: "log_alpha", range: 300 * scale, note: `Viterbi with a sum in place of the maximum: all paths from the start to each cell${scaled}.` },
    { name: "Backward", table: "log_beta", range: 300 * scale, note: `The same sum from the other side: all paths from each cell to the end${scaled}.` },
    { name: "Posterior", table: "gamma", note: "Forward times backward: the probability of being in each state, given the whole recording." },
  ];
}

// Returns the plot, for the stepper to mark.
function drawTrellis({ trellis }, timeline) {
  const rows = trellis.states.length;
  const height = clamp(4 * rows, 200, 620);
  const firsts = [...trellis.states.keys()].filter((row) => trellis.log_advance[row] === null);
  const plot = timeline.track(byId("trellis"), height, chainLabels(trellis, firsts, height));
  timeline.axis(byId("trellis"));

  const path = trellis.path.map((row, frame) => [timeline.atFrame(frame + 0.5), 1 - (row + 0.5) / rows]);
  const borders = firsts.slice(1).map((row) => line([[0, 1 - row / rows], [1, 1 - row / rows]], "#56617088", 1));
  const lines = pathPieces(trellis, path).flatMap((piece) => [line(piece, "white", 3), line(piece, ORANGE, 1.75)]);
  plot.append(html("canvas"), overlay(...borders, ...lines));

  const views = trellisViews(trellis);
  const buttons = views.map((view) => html("button", {}, view.name));
  const show = (chosen) => {
    const { table, range, note } = views[chosen];
    const values = trellis[table];
    const peaks = values.map(largest);
    const strength = (frame, row) => (range ? 1 + (values[frame][row] - peaks[frame]) / range : Math.sqrt(values[frame][row]));
    const colourOf = (frame, row) => (values[frame][row] === null ? NO_PATH : shade(BLUES, strength(frame, row)));
    plot.querySelector("canvas").replaceWith(timeline.heatMap(rows, colourOf));
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
    byId("view-note").textContent = note;
  };
  buttons.forEach((button, index) => button.addEventListener("click", () => show(index)));
  byId("views").append(...buttons);
  show(1);

  timeline.onHover(plot, ({ frame, down }) => {
    const row = rowAt(trellis, down);
    const numbers = views.map(({ name, table, range }) =>
      range ? `log ${name} ${fixed(trellis[table][frame][row], 1)}` : `${name} ${fixed(trellis[table][frame][row], 4)}`);
    return [trellis.labels[row], timeline.nameOf(frame), ...numbers];
  });
  return plot;
}

const rowAt = ({ states }, down) => states.length - 1 - Math.floor(down * states.length);

// The path is broken where it leaps to another word, lest it seem to cross the rows between.
function pathPieces({ path }, points) {
  const pieces = [];
  path.forEach((row, frame) => {
    if (![0, 1].includes(row - path[frame - 1])) pieces.push([]);
    pieces.at(-1).push(points[frame]);
  });
  return pieces;
}

function chainLabels({ words, path }, firsts, height) {
  const rows = words.length;
  return firsts.flatMap((first, index) => {
    const end = firsts[index + 1] ?? rows;
    const onPath = path.some((row) => first <= row && row < end);
    const fits = words[first] || ((end - first) / rows) * height >= 5;
    return fits ? [[words[first] || "pause", 1 - (first + end) / 2 / rows, onPath && words[first] ? "on-path" : ""]] : [];
  });
}
