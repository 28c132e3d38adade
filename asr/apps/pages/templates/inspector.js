// Puts the inspector's parts together.

const data = await unpack();
const timeline = new Timeline(data);
const play = drawSound(data, timeline);
drawFeatures(data, timeline);
if (data.aligned) drawMarks(data, timeline, play);
byId("play").addEventListener("click", () => play(data.start, data.start + data.seconds));
addEventListener("scroll", () => (byId("tip").hidden = true), true);

if (data.trellis) addStepper(data, timeline, drawTrellis(data, timeline));
drawCurves(data, timeline);
drawKeywords(data, timeline);
if (data.lanes.length) drawGraph(data, timeline);

if (data.words.length) {
  const buttons = drawTiers(data, timeline);
  const choose = (chosen) => {
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
    explainWord(data, chosen);
  };
  buttons.forEach((button, index) => button.addEventListener("click", () => {
    choose(index);
    play(data.words[index].start, data.words[index].end);
    // On a narrow screen the explanation is below the timeline, out of sight.
    if (getComputedStyle(byId("why")).position !== "sticky") byId("why").scrollIntoView({ behavior: "smooth" });
  }));
  const confidences = data.words.map((word) => word.confidence);
  choose(confidences.indexOf(Math.min(...confidences)));
}
document.body.dataset.ready = "";
