// What every page's script needs. Text only ever enters the page as a text node.

const byId = (id) => document.getElementById(id);
const bytesOf = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
const percent = (share) => `${100 * share}%`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const largest = (values) => values.reduce((a, b) => Math.max(a, b ?? -Infinity), -Infinity);

// Null stands for the logarithm of zero.
const fixed = (value, decimals) => (value === null ? "−∞" : value.toFixed(decimals).replace(/^-(?=[0.]+$)/, "").replace("-", "−"));

function unpack() {
  const stream = new Blob([bytesOf(byId("data").textContent)]).stream();
  return new Response(stream.pipeThrough(new DecompressionStream("deflate"))).json();
}

// Fences in text that runs from right to left, or it would reorder the numbers beside it.
const RIGHT_TO_LEFT = "[\\u0590-\\u08ff\\ufb1d-\\ufdff\\ufe70-\\ufefc\\u{10800}-\\u{10fff}\\u{1e800}-\\u{1efff}]";
const isolated = (text) => text.replace(RegExp(`${RIGHT_TO_LEFT}([^A-Za-z\\n]*${RIGHT_TO_LEFT})?`, "gu"), "\u2068$&\u2069");

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.map((child) => (typeof child === "string" && !attributes.dir ? isolated(child) : child)));
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
