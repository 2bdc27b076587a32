// Small helpers for the page. Text from users reaches it only as text nodes, or escaped inside MathML.

function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "role") element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...children);
  return element;
}

function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

function fillSelect(select, labels, chosen) {
  const key = JSON.stringify(labels);
  if (select.filledWith !== key) select.replaceChildren(...labels.map((label) => make("option", {}, label)));
  select.filledWith = key;
  select.selectedIndex = Math.max(0, chosen);
}

function isDark() {
  const { dataset, classList } = document.body;
  if (dataset.jpThemeLight) return dataset.jpThemeLight === "false";
  if (dataset.mdColorScheme) return dataset.mdColorScheme === "slate";
  if (classList.contains("mr-page")) return matchMedia("(prefers-color-scheme: dark)").matches;
  return classList.contains("vscode-dark") || classList.contains("theme-dark") ||
    document.documentElement.getAttribute("theme") === "dark";
}

// A copy in the theme's colours. Plotly needs a copy anyway, since it writes into what it is given.
function themed(value, swaps, isColour = false) {
  if (typeof value === "string") return (isColour && swaps[value]) || value;
  if (Array.isArray(value)) {
    return typeof value[0] === "number" && !isColour ? value : value.map((item) => themed(item, swaps, isColour));
  }
  if (!value || typeof value !== "object") return value;
  const copy = {};
  for (const key in value) copy[key] = themed(value[key], swaps, key.includes("color"));
  return copy;
}

// Plain words as nodes, with the letters of the quantities in their colours.
function worded(text) {
  const pattern = /([λθβ]|(?<![\p{L}\d'’])[yYF](?![\p{L}\d'’]))/u;
  return text.split(pattern).map((part, at) => (at % 2 ? make("var", { "data-quantity": part }, part) : part));
}

// What a piece of Plotly's escaped text says.
function unescaped(text) {
  return text.includes("&") ? new DOMParser().parseFromString(text, "text/html").body.textContent : text;
}

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size = 11) {
  ruler.font = `${size}px system-ui, sans-serif`;
  return ruler.measureText(text).width;
}
