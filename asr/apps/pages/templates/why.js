// Why one word has the confidence that it has.

const WAYS = {
  confused: ["Another known word", "other word"],
  unknown: ["An unknown word", "unknown"],
  noise: ["Not speech", "noise"],
  overheard: ["Not said to us", "talk"],
};
const SLIGHT_LOG_ODDS = 0.25;

function explainWord(data, index, play) {
  const [word, why] = [data.words[index], data.explanations[index]];
  byId("why-title").textContent = isolated(`Why “${word.word}” is ${word.accepted ? "accepted" : "rejected"}: ${fixed(word.confidence, 3)}`);
  byId("why-rivals").replaceChildren(...rivalRows(why.rivals));
  byId("why-phones").replaceChildren(...word.phones.map((phone) => {
    const button = html("button", {}, withExample(data, phone.phone));
    button.addEventListener("click", () => play(phone.start, phone.end));
    return button;
  }));
  byId("why-chances").replaceChildren(...chances(word, why));
  byId("why-measures").replaceChildren(...contributions(word, why, data.glosses));
  byId("why-states").replaceChildren(stateHills(why.states));
  byId("why-durations").replaceChildren(...why.durations.map(durationHistogram));
}

function rivalRows(rivals) {
  const row = (tag, ...texts) => html("tr", {}, ...texts.map((text) => html(tag, {}, text)));
  if (!rivals.length) return [row("td", "None is among the best sentences.")];
  return [
    row("th", "Instead", "Behind", "Share"),
    ...rivals.map(({ text, behind, share }) => row("td", text || "(nothing)", fixed(behind, 1), posteriorText(share))),
  ];
}

function chances({ confidence }, { odds_against }) {
  const wrong = Object.entries(odds_against).map(([way, odds]) => [WAYS[way][0], odds * confidence]);
  return [["Right", confidence], ...wrong].map(([name, chance]) =>
    html("div", {}, name, html("i", { style: `width:${percent(chance)}` }), html("span", {}, fixed(chance, 3))));
}

function contributions({ measures }, why, glosses) {
  const ways = Object.keys(why.odds_against);
  const terms = ways.map((way) => why.contributions[way]);
  const weightOf = (name) => largest(terms.map((each) => Math.abs(each[name] ?? 0)));
  const names = [...new Set(terms.flatMap(Object.keys))].sort((a, b) => weightOf(b) - weightOf(a));
  const reach = Math.max(largest(terms.flatMap(Object.values).map(Math.abs)), 1);
  const signed = (value) => (value === null ? "+∞" : (value > 0 ? "+" : "") + fixed(value, 2));
  const bar = (value) => {
    if (value === undefined) return html("td");
    const [colour, width] = [`${value < 0 ? ORANGE : BLUE}55`, percent(Math.abs(value) / reach)];
    return html("td", { style: `background:linear-gradient(${colour},${colour}) right/${width} 70% no-repeat` }, signed(value));
  };
  const sums = (title, note, valueOf) =>
    html("tr", {}, html("td", {}, title, html("small", {}, note)), ...ways.map((way) => html("td", {}, signed(valueOf(way)))));
  const rows = names.map((name) => html("tr", { "data-measure": name },
    html("td", {}, name in measures ? `${name} = ${fixed(measures[name], 2)}` : name, html("small", {}, glosses[name] ?? "")),
    ...terms.map((each) => bar(each[name]))));
  const slight = rows.filter((_, i) => weightOf(names[i]) < SLIGHT_LOG_ODDS);
  return [
    html("tr", {}, html("th", {}, "Measure"), ...ways.map((way) => html("th", {}, WAYS[way][1]))),
    ...rows,
    ...(slight.length ? [foldOf(slight, ways.length + 1)] : []),
    sums("Baseline", "a constant, and the prior", (way) => why.baselines[way]),
    sums("Log odds of right", "the lowest is the main doubt", (way) => (why.odds_against[way] ? -Math.log(why.odds_against[way]) : null)),
  ];
}

function foldOf(rows, columns) {
  const button = html("button", { id: "why-fold" });
  const fold = (isFolded) => {
    for (const row of rows) row.hidden = isFolded;
    button.textContent = `${isFolded ? "Show" : "Hide"} ${rows.length} that add next to nothing`;
    button.onclick = () => fold(!isFolded);
  };
  fold(true);
  return html("tr", {}, html("td", { colspan: columns }, button));
}

function stateHills(fits) {
  const [left, right, rowHeight] = [70, 340, 19];
  const bulk = fits.flatMap((fit) => fit.grid.filter((_, i) => fit.cumulative[i] > 0.002 && fit.cumulative[i] < 0.999));
  const values = [...bulk, ...fits.flatMap((fit) => fit.log_likelihoods)];
  const [low, high] = [Math.min(...values) - 2, Math.max(...values) + 2];
  const x = (value) => left + (right - left) * clamp((value - low) / (high - low), 0, 1);
  const text = (across, down, anchor, words) => svg("text", { x: across, y: down, "text-anchor": anchor, fill: "#566170" }, words);
  const shapes = fits.flatMap((fit, index) => {
    const base = (index + 1) * rowHeight;
    const density = fit.cumulative.map((share, i) => share - (fit.cumulative[i - 1] ?? share));
    const scale = (rowHeight - 2) / largest(density);
    const hill = fit.grid.map((value, i) => [x(value), base - scale * density[i]]);
    return [
      area([[hill[0][0], base], ...hill, [hill.at(-1)[0], base]], `${BLUE}50`),
      line([[left, base], [right, base]], "#d9dee5", 1),
      ...fit.log_likelihoods.map((value) => svg("circle", { cx: x(value), cy: base - 4, r: 2.8, fill: ORANGE, stroke: "white", "stroke-width": 0.6 })),
      text(left - 6, base - 3, "end", fit.label),
      text(375, base - 3, "end", fixed(fit.confidence, 2)),
    ];
  });
  const bottom = fits.length * rowHeight + 14;
  return svg("svg", { viewBox: `0 0 376 ${bottom + 4}` }, ...shapes, text(left, bottom, "start", fixed(low, 0)),
    text((left + right) / 2, bottom, "middle", "log likelihood"), text(right, bottom, "end", fixed(high, 0)));
}

function durationHistogram({ phone, frames, histogram, confidence }) {
  const peak = largest(histogram);
  const last = Math.max(histogram.findLastIndex((share) => share > peak / 50), frames + 2);
  const width = 120 / (last + 1);
  const bars = histogram.slice(0, last + 1).map((share, length) =>
    svg("rect", { x: length * width, width, y: 40 - (38 * share) / peak, height: (38 * share) / peak, fill: `${BLUE}50` }));
  const mark = line([[(frames + 0.5) * width, 0], [(frames + 0.5) * width, 40]], ORANGE, 2.5);
  return html("div", {}, svg("svg", { viewBox: "0 0 120 41" }, ...bars, mark),
    html("b", {}, phone), ` ${frames} frames`, html("small", {}, `duration confidence ${fixed(confidence, 2)}`));
}
