// The person's answers: where they are remembered, what they say of the rest, and their manifest.

const plain = (text) => text.trim().replace(/\s+/g, " ");
const isChecked = (row) => row.answer !== null;
const isWrong = (row) => isChecked(row) && plain(row.answer).toLowerCase() !== row.text.toLowerCase();

function remembered(row) {
  try {
    return localStorage.getItem(`asr-review ${row.key}`);
  } catch {
    return null;
  }
}

function remember(row) {
  try {
    if (isChecked(row)) localStorage.setItem(`asr-review ${row.key}`, row.answer);
    else localStorage.removeItem(`asr-review ${row.key}`);
    return true;
  } catch {
    return false;
  }
}

// The confidence may be too shy or too bold on these recordings. So all log odds of an error are
// shifted by the amount that best explains the answers so far, under a Gaussian prior.
function chanceOfError(rows) {
  const PRIOR_VARIANCE = 2;
  const shifted = (doubt, shift) => {
    const odds = (Math.min(doubt, 0.99) / (1 - Math.min(doubt, 0.99))) * Math.exp(shift);
    return odds / (1 + odds);
  };
  const checked = rows.filter((row) => isChecked(row) && row.text);
  let [low, high] = [-10, 10];
  while (high - low > 0.001) {
    const shift = (low + high) / 2;
    const surplus = checked.reduce((sum, row) => sum + isWrong(row) - shifted(row.doubt, shift), 0);
    [low, high] = surplus > shift / PRIOR_VARIANCE ? [shift, high] : [low, shift];
  }
  return (doubt) => shifted(doubt, low);
}

function manifestOf(rows) {
  const columns = ["path", "text", "speaker", "start", "end", "channel"];
  // As in spreadsheets.py, an apostrophe keeps a cell from being run as a formula.
  const asText = (cell) => cell.replace(/((?:^|[;\n])[\s"]*)('*[=+\-@])/g, "$1'$2");
  const quoted = (cell) => (/[",;\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const line = (row) => columns.map((name) => quoted(asText(String((name === "text" ? row.answer : row[name]) ?? ""))));
  return `\ufeff${[columns, ...rows.filter(isChecked).map(line)].map((cells) => `${cells.join(",")}\n`).join("")}`;
}
