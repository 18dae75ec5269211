// Building elements and formatting figures. Strings only ever enter the document as text nodes or attribute values.

const data = JSON.parse(document.getElementById("data").textContent);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== null && value !== false) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child !== null && child !== false) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const isNumber = (value) => typeof value === "number";
const isScalar = (value) => value !== null && typeof value !== "object";
const largest = (values, start = -Infinity) => values.reduce((a, b) => Math.max(a, b), start);
const smallest = (values, start = Infinity) => values.reduce((a, b) => Math.min(a, b), start);
const shorten = (text, most) => (text.length > most ? `…${text.slice(1 - most)}` : text);

const numberFormats = [0, 1, 2, 3].map((digits) =>
  new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }));

/** A number to about three significant digits, or whole. */
function figure(value) {
  const size = Math.abs(value);
  return numberFormats[Number.isInteger(value) || size >= 1000 ? 0 : size >= 10 ? 1 : size >= 1 ? 2 : 3].format(value);
}

const slowest = data.clock_ns ?? data.sta_clock_ns ?? data.points?.[0]?.clock_ns ?? 1;
/** Times all have the same decimals, so that they can be compared by eye. */
const time = (ns) => numberFormats[slowest >= 20 ? 1 : slowest >= 2 ? 2 : 3].format(ns);
const area = (um2) => (um2 >= 1e6 ? `${figure(um2 / 1e6)} mm²` : `${figure(um2)} µm²`);
const distance = (um) => (um >= 1e6 ? `${figure(um / 1e6)} m` : um >= 1e4 ? `${figure(um / 1e3)} mm` : `${figure(um)} µm`);

/** A JSON key as a heading: `area_um2` is "area (µm²)". */
const heading = (key) =>
  key.replace(/_ns$/, " (ns)").replace(/_um2$/, " (µm²)").replace(/_um$/, " (µm)").replaceAll("_", " ");

function display(key, value) {
  if (value === null || value === undefined) return "";
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (!isNumber(value)) return String(value);
  return key.endsWith("_ns") ? time(value) : figure(value);
}

function groupBy(items, keysOf) {
  const groups = new Map();
  for (const item of items) {
    for (const key of [keysOf(item)].flat()) groups.get(key)?.push(item) ?? groups.set(key, [item]);
  }
  return groups;
}

/** `figures` are pairs of a label and a text; those without a text are left out. */
function pageHeader(title, subtitle, figures) {
  const tile = ([label, text]) => html("div", { class: "figure" }, html("span", { class: "soft" }, label), html("b", {}, text));
  return html("header", {},
    html("div", { class: "title" }, html("h1", {}, title), html("span", { class: "soft" }, subtitle)),
    figures.filter(([, text]) => text).map(tile));
}

const panel = (name, title, controls, ...content) =>
  html("section", { class: `panel ${name}` }, html("div", { class: "bar" }, html("h2", {}, title), controls), content);

const swatch = (label, attributes) => html("span", {}, html("i", attributes), label);

function factList(row, keys) {
  const known = keys.filter((key) => display(key, row[key]) !== "");
  return html("dl", {}, known.map((key) => [html("dt", {}, heading(key)), html("dd", {}, display(key, row[key]))]));
}
