// What the front end makes of the sound: cepstra, the network's features, and the phones it hears.

const HEARD_PHONES = 12;

function drawFeatures({ cepstra, learnt, phones, phone_posteriors }, timeline) {
  if (!cepstra.length) return;
  drawVectors("MFCCs", "cepstrum", cepstra, timeline);
  if (!phones.length) return;
  drawVectors("learnt", "value", learnt, timeline);
  drawPhones(phones, phone_posteriors, timeline);
}

// Each row has a scale of its own, or the first would drown the rest.
function drawVectors(title, name, vectors, timeline) {
  const rows = vectors[0].length;
  const sizes = vectors[0].map((_, row) => Math.max(largest(vectors.map((each) => Math.abs(each[row]))), 0.01));
  const plot = timeline.track(byId("features"), 2 * rows + 26, [[title, 0.5]]);
  plot.append(timeline.heatMap(rows, (frame, row) => shade(TRUST, 0.5 + vectors[frame][row] / sizes[row] / 2)));
  timeline.onHover(plot, ({ frame, down }) => {
    const row = rows - 1 - Math.floor(down * rows);
    return [timeline.nameOf(frame), `${name} ${row}: ${fixed(vectors[frame][row], 2)}`];
  });
}

// The phones that are heard most clearly, from the top in the order of their peaks.
function drawPhones(names, posteriors, timeline) {
  const shown = names
    .map((name, phone) => {
      const curve = posteriors.map((each) => each[phone]);
      return { name, curve, peak: largest(curve) };
    })
    .sort((a, b) => b.peak - a.peak)
    .slice(0, Math.max(HEARD_PHONES, Math.min(Math.round(posteriors.length / 15), names.length)))
    .sort((a, b) => a.curve.indexOf(a.peak) - b.curve.indexOf(b.peak));
  const rows = shown.length;
  const plot = timeline.track(byId("heard"), 13 * rows, shown.map(({ name }, row) => [name, (row + 0.5) / rows]));
  plot.append(timeline.heatMap(rows, (frame, row) => shade(BLUES, shown[rows - 1 - row].curve[frame])));
  timeline.onHover(plot, ({ frame, down }) => {
    const { name, curve } = shown[Math.floor(down * rows)];
    return [timeline.nameOf(frame), `${name}: ${fixed(curve[frame], 2)}`];
  });
}
