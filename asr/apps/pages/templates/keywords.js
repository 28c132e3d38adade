// Each keyword's lead over the background, and the stretches that spotting weighed.

const LEAST_LEAD = 50;

function drawKeywords({ keywords }, timeline) {
  const top = Math.max(Math.ceil(largest(keywords.map(({ scores }) => largest(scores)))), LEAST_LEAD);
  const down = (score) => 0.5 - (0.47 * clamp(score, -top, top)) / top;
  for (const { name, scores, spotted } of keywords) {
    const plot = timeline.track(byId("keywords"), 64, [[`${top}`, 0.12], ["0", 0.5]]);
    const points = scores.map((score, frame) => [timeline.atFrame(frame + 0.5), down(score)]);
    for (const word of spotted) {
      const style = timeline.between(word.start, word.end);
      plot.append(html("div", { class: "spotted", style }, fixed(word.confidence, 2)));
    }
    plot.append(overlay(line([[0, 0.5], [1, 0.5]], `${BLUE}50`, 1), line(points, BLUE, 1.5)));
    plot.append(html("b", { class: "keyword" }, name));
    timeline.onHover(plot, ({ frame }) => [timeline.nameOf(frame), `${name}: ${fixed(scores[frame], 1)}`]);
  }
}
