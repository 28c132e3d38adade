// A path as words, phones and states: the decoded one, and that of a text.

// The parts of a whole-word model are named word_1, word_2 and so on.
const shortName = (phone) => phone.replace(/^.+_(?=\d+$)/, "");
const withExample = ({ examples }, phone) => (Object.hasOwn(examples, phone) ? `${phone} as in ${examples[phone]}` : phone);
const wordLabel = (word, score, between) =>
  html("span", {}, html("span", { class: word.accepted ? "" : "rejected" }, word.word), between + fixed(score, 2));

// A row of spans, each coloured by `scoreOf`. Returns their nodes.
function drawTier(timeline, parent, { name, height, items, tag = "div", scoreOf, label, describe, onClick }) {
  const plot = timeline.track(parent, height, [[name, 0.5]]);
  const nodes = items.map((item, index) => {
    const style = timeline.between(item.start, item.end) + colouredBy(scoreOf(item));
    const node = html(tag, { class: "span", style }, ...(label ? [label(item)] : []));
    if (onClick) node.addEventListener("click", () => onClick(item, index));
    if (onClick && tag !== "button") filled(node, { role: "button", "aria-label": describe(item)[0] }, []);
    return node;
  });
  plot.append(...nodes);
  timeline.onHover(plot, ({ seconds }) => {
    const item = items.find((each) => each.start <= seconds && seconds < each.end);
    return item && [...describe(item), `${fixed(item.start, 2)} to ${fixed(item.end, 2)} s`];
  }, false);
  return nodes;
}

// `score` names the field that colours them. Returns the words' buttons.
function drawWordsAndPhones(data, timeline, parent, words, score, onWord, play) {
  const scoreOf = (item) => item[score];
  const stated = (item) => `${score} ${fixed(item[score], 3)}`;
  const buttons = drawTier(timeline, parent, {
    name: "words", height: 38, items: words, tag: "button", scoreOf, onClick: onWord,
    label: (word) => wordLabel(word, word[score], "\n"),
    describe: (word) => [word.word, `${stated(word)}, ${word.accepted ? "accepted" : "rejected"}`],
  });
  drawTier(timeline, parent, {
    name: "phones", height: 22, items: words.flatMap((word) => word.phones), scoreOf,
    onClick: (phone) => play(phone.start, phone.end),
    label: (phone) => html("span", {}, shortName(phone.phone)),
    describe: (phone) => [withExample(data, phone.phone), stated(phone)],
  });
  return buttons;
}

function drawTiers(data, timeline, onWord, play) {
  const buttons = drawWordsAndPhones(data, timeline, byId("tiers"), data.words, "confidence", onWord, play);
  const fits = data.explanations.flatMap((each) => each.states);
  const stays = data.words.flatMap((word) => word.phones).flatMap((phone) => phone.states);
  drawTier(timeline, byId("tiers"), {
    name: "states", height: 14, items: stays.map((stay, index) => ({ ...stay, ...fits[index] })),
    scoreOf: (state) => state.confidence,
    describe: (state) => [`${state.label}, state ${state.state} of the model`, `state confidence ${fixed(state.confidence, 3)}`],
  });
  byId("scale").querySelector("i").style.background = `linear-gradient(90deg, ${TRUST.map((rgb) => `rgb(${rgb})`)})`;
  return buttons;
}

// The text that was to be said, coloured by how well it was pronounced.
function drawMarks(data, timeline, play) {
  const said = data.aligned.filter((word) => word.phones.length);
  const hear = (item) => play(item.start, item.end);
  drawWordsAndPhones(data, timeline, byId("marks"), said, "pronunciation", hear, play);
  drawTier(timeline, byId("marks"), {
    name: "heard", height: 22, items: said.flatMap((word) => word.phones), onClick: hear,
    scoreOf: (phone) => phone.pronunciation,
    label: (phone) => html("span", {}, phone.heard === phone.phone ? "" : phone.heard),
    describe: (phone) => [`sounded like ${withExample(data, phone.heard)}`],
  });
}

// Every word in a line at the top, however long the recording. Returns their buttons.
function drawChips(parent, words, onClick) {
  const chips = words.map((word, index) => {
    const chip = html("button", { style: colouredBy(word.confidence) }, wordLabel(word, word.confidence, " "));
    chip.addEventListener("click", () => onClick(word, index));
    return chip;
  });
  parent.append(...chips);
  return chips;
}

function colouredBy(score) {
  return `background:${trustColour(score)};color:${score > 0.92 ? "white" : "black"}`;
}
