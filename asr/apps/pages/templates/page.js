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

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
