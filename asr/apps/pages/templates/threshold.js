// The slider that shows what a threshold keeps and lets through.

const BINS = 40;
const { right, wrong, right_results, wrong_results, spoken } = await unpack();

function histogram(name, confidences, colour) {
  const counts = Array(BINS).fill(0);
  for (const value of confidences) counts[Math.min(Math.floor(value * BINS), BINS - 1)]++;
  // Square roots, or the fullest bin would flatten the rest.
  const heights = counts.map((count) => Math.sqrt(count / Math.max(largest(counts), 1)));
  const bars = heights.map((height, bin) =>
    svg("rect", { x: bin, width: 0.92, y: 1 - height, height, fill: colour }, svg("title", {}, `${counts[bin]} words`)));
  return [html("span", {}, `${name} words by confidence`), svg("svg", { viewBox: `0 0 ${BINS} 1`, preserveAspectRatio: "none" }, ...bars)];
}

function showThreshold(threshold) {
  const passing = (confidences) => confidences.filter((value) => value >= threshold).length;
  const [kept, through, actedOn, wrongly] = [right, wrong, right_results, wrong_results].map(passing);
  const state = (id, part, whole, meaning) =>
    byId(id).replaceChildren(html("b", {}, whole ? `${fixed((100 * part) / whole, 1)}%` : "–"), `${part} of ${whole} ${meaning}`);
  state("kept", kept, right.length, "right words are kept");
  state("let-through", through, wrong.length, "wrong words get through");
  state("precision", kept, kept + through, "accepted words are right");
  state("results-right", actedOn, spoken, "recordings are acted on");
  state("results-wrong", wrongly, actedOn + wrongly, "accepted results are wrong");
  byId("acted-on").textContent = byId("results-right").firstChild.textContent;
  for (const place of document.querySelectorAll("#threshold-value, #acted-at, #storing span")) place.textContent = fixed(threshold, 3);
  byId("histograms").style.setProperty("--threshold", percent(threshold));
}

byId("histograms").append(...histogram("Right", right, "var(--blue)"), ...histogram("Wrong", wrong, "var(--orange)"));
const slider = byId("threshold");
// The model's own threshold is used as it is, and a chosen one as it is shown.
const follow = () => showThreshold(Math.abs(slider.value - slider.defaultValue) < 1e-9 ? +slider.defaultValue : +(+slider.value).toFixed(3));
slider.addEventListener("input", follow);
addEventListener("pageshow", follow); // after Back, a browser may have put the thumb back itself
follow();
document.body.dataset.ready = "";
