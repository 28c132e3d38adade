// The curves that have one value a frame.

const LEAST_KL_BITS = 10;

function drawCurves({ curves }, timeline) {
  for (const [name, values] of Object.entries(curves)) {
    const top = name === "kl" ? Math.max(Math.ceil(largest(values)), LEAST_KL_BITS) : 1;
    const plot = timeline.track(byId(`curve-${name}`), 52, [[`${top}`, 0.12], ["0", 0.88]]);
    const points = values.map((value, frame) => [timeline.atFrame(frame + 0.5), 0.97 - (0.94 * value) / top]);
    const under = [[points[0][0], 1], ...points, [points.at(-1)[0], 1]];
    plot.append(overlay(area(under, `${BLUE}30`), line(points, BLUE, 1.5)));
    timeline.onHover(plot, ({ frame }) => [timeline.nameOf(frame), fixed(values[frame], 3)]);
  }
}
