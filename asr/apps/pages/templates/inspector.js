// Puts the inspector's parts together.

const data = await unpack();
const samples = Float32Array.from(new Int16Array(bytesOf(data.pcm).buffer), (value) => value / 32768);
const timeline = new Timeline(data);
const view = new View(timeline);
const play = player(data, samples, timeline, view);
drawSound(data, samples, timeline);
drawFeatures(data, timeline);
addEventListener("scroll", () => (byId("tip").hidden = true), true);

if (data.aligned) {
  drawMarks(data, timeline, play);
  drawChips(byId("text-words"), data.aligned, (word) => word.phones.length && play(word.start, word.end));
}
if (data.trellis) addStepper(data, timeline, drawTrellis(data, timeline));
drawCurves(data, timeline);
drawKeywords(data, timeline);
if (data.lanes.length && data.words.length) drawTotals(data, timeline);
if (data.lanes.length) drawGraph(data, timeline);

if (data.words.length) {
  const choose = (chosen) => {
    for (const row of rows) row.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
    explainWord(data, chosen, play);
  };
  const onWord = (word, index) => {
    choose(index);
    play(word.start, word.end);
    // On a narrow screen the explanation is below the timeline, out of sight.
    if (getComputedStyle(byId("why")).position !== "sticky") byId("why").scrollIntoView({ behavior: "smooth" });
  };
  const rows = [drawTiers(data, timeline, onWord, play), drawChips(byId("words"), data.words, onWord)];
  const confidences = data.words.map((word) => word.confidence);
  choose(confidences.indexOf(Math.min(...confidences)));
}
view.tidy();
document.body.dataset.ready = "";
