// The word graph: nodes along the top, and arcs that hang from them.

const LANE_HEIGHT = 25;

const posteriorText = (value) => (value < 0.005 ? value.toExponential(0).replace("-", "−") : fixed(value, 2));

function drawTotals({ words, totals, explanations }, timeline) {
  const plot = timeline.track(byId("graph"), 22, [["total", 0.5]]);
  const sums = (index) => totals[index].map(([word, total]) => `${word} ${posteriorText(total)}`);
  plot.append(...explanations.map(({ searched }, index) =>
    html("div", { class: "span total", style: `${timeline.between(...searched)}background:${BLUE}30` }, html("span", {}, sums(index)[0] ?? ""))));
  timeline.onHover(plot, ({ seconds }) => {
    const index = explanations.findIndex(({ searched: [start, end] }) => start <= seconds && seconds < end);
    return index >= 0 && [`all arcs in the middle of “${words[index].word}”`, ...sums(index)];
  });
}

function drawGraph({ lanes }, timeline) {
  const height = LANE_HEIGHT * lanes.length + 18;
  const plot = timeline.track(byId("graph"), height, [["nodes", 6 / height]]);
  const strokes = [];
  const labels = lanes.flatMap((arcs, lane) => arcs.map((arc) => {
    const top = 12 + lane * LANE_HEIGHT;
    for (const across of [timeline.at(arc.start), timeline.at(arc.end)]) {
      const node = [across, 6 / height];
      strokes.unshift(line([node, [across, (top + 20) / height]], "#b9cddb", 1));
      strokes.push(filled(line([node, node], BLUE, 6), { "stroke-linecap": "round" }, []));
    }
    const weight = `border-width:${1 + 5 * arc.posterior}px;font-weight:${arc.posterior > 0.25 ? 700 : 400}`;
    const style = `${timeline.between(arc.start, arc.end)}top:${top}px;${weight}`;
    return html("div", { class: "arc", style }, `${arc.word} ${posteriorText(arc.posterior)}`);
  }));
  plot.append(overlay(...strokes), ...labels);
  timeline.axis(byId("graph"));
  timeline.onHover(plot, ({ seconds, down }) => {
    const arc = lanes[Math.floor((down * height - 12) / LANE_HEIGHT)]?.find((each) => each.start <= seconds && seconds < each.end);
    return arc && [arc.word, `${fixed(arc.start, 2)} to ${fixed(arc.end, 2)} s`, `posterior ${arc.posterior.toPrecision(3)}`];
  });
}
