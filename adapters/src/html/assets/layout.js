// The layout: units or their cells, and one wire of each net.

/** The longer edge in drawing units; browsers misdraw very large and very small text. */
const LAYOUT_SIZE = 1000;
const MOST_LABELS = 3000;
const KIND_HUES = { register: 218, mux: 44, bus: 28, function: 135, memory: 280 };

function layoutPanel(model, report, register) {
  const zoom = LAYOUT_SIZE / Math.max(report.width_um, report.height_um);
  const round = (um) => Math.round(um * zoom * 1000) / 1000;
  const point = ([x, y]) => [round(x), round(report.height_um - y)];
  const box = ({ x_um, y_um, width_um, height_um }) => {
    const [x, y] = point([x_um, y_um + height_um]);
    return { x, y, width: round(width_um), height: round(height_um) };
  };
  const cells = cellPaths(report.cell_boxes, box);
  const view = new View("The layout", ({ element, scale }) => element.classList.toggle("far", scale < 2));
  Object.assign(view, { width: report.width_um * zoom, height: report.height_um * zoom });

  const placed = model.units.filter((unit) => unit.width_um > 0 || cells.size > 0);
  const indices = new Map(model.units.map((unit, index) => [unit, index]));
  const drawUnit = (unit) => {
    const at = unit.width_um > 0 && box(unit);
    const shapes = cells.size > 0 ? svg("path", { class: "cells", d: cells.get(indices.get(unit)) ?? "" }) : unitShapes(unit, at);
    const group = svg("g", { class: `unit kind-${unit.kind}`, "data-name": unit.name, style: cells.size > 0 && ownColour(unit, indices.get(unit)) },
      svg("title", {}, `${unit.name} · ${unit.kind} ${unit.detail} · ${unit.bits} bits · ${time(unit.delay_ns)} ns`), shapes);
    return register(unit, group, () => at && view.reveal(at.x + at.width / 2, at.y + at.height / 2));
  };
  const labelled = cells.size > 0 ? [] : [...placed].sort((a, b) => b.area_um2 - a.area_um2).slice(0, MOST_LABELS);
  const criticalLast = (rows) => [false, true].flatMap((critical) => rows.filter((row) => model.critical.has(row) === critical));
  const wires = model.wires.filter((wire) => wire.lines.length > 0);
  fill(view.world, {}, [
    svg("rect", { class: "die", width: view.width, height: view.height }),
    cells.has(-1) && svg("g", { class: "unit kind-control" }, svg("path", { class: "cells", d: cells.get(-1) })),
    criticalLast(placed).map(drawUnit),
    (report.regions ?? []).map((region) => svg("rect", { class: "region", ...box(region) })),
    criticalLast(wires).map((wire) => register(wire, drawWire(model, wire, point))),
    svg("g", { class: "labels" }, labelled.map((unit) => register(unit, unitLabel(unit, box(unit))))),
  ]);
  view.element.classList.add("no-control");
  view.element.classList.toggle("crowded", wires.filter((wire) => !wire.control).length > 80);

  const toggle = (label, name, checked) => html("label", {},
    html("input", { type: "checkbox", checked, change: (event) => view.element.classList.toggle(name, !event.target.checked) }), label);
  const toggles = wires.length > 0 ? [toggle("data", "no-data", true), toggle("control", "no-control", false)] : [];
  const kinds = [...new Set(placed.map((unit) => unit.kind))].filter((kind) => kind !== "port").sort();
  const legend = html("div", { class: "legend" },
    kinds.map((kind) => swatch(kind, { class: `swatch kind-${kind}` })),
    `${figure(report.width_um)} × ${figure(report.height_um)} µm${wires.length > 0 ? ", one wire of each net" : ""}`);
  return { view, element: panel("layout", "Layout", [toggles, view.buttons], view.element, legend) };
}

/** Units of one kind lie side by side, so each gets a shade of its own around the kind's hue. */
function ownColour(unit, index) {
  const hue = KIND_HUES[unit.kind];
  const [turn, shade] = [0.618034, 0.414214].map((step) => (index * step) % 1);
  return hue !== undefined && `--fill: hsl(${Math.round(hue - 28 + 56 * turn)} 68% ${Math.round(50 + 32 * shade)}%)`;
}

/** One path for all cells of a unit, by the unit's index: a browser slows down with elements, hardly with corners. */
function cellPaths(numbers, box) {
  const paths = new Map();
  for (let at = 0; at < numbers.length; at += 5) {
    const [x_um, y_um, width_um, height_um] = numbers.slice(at + 1, at + 5).map((nm) => nm / 1000);
    const { x, y, width, height } = box({ x_um, y_um, width_um, height_um });
    paths.set(numbers[at], `${paths.get(numbers[at]) ?? ""}M${x} ${y}h${width}v${height}h${-width}z`);
  }
  return paths;
}

/** A sliced unit is stretched over the channels between its cells, which are drawn pale. */
function unitShapes(unit, at) {
  const count = unit.side && unit.bits <= 128 ? unit.bits : 0;
  const pitch = at.width / unit.bits;
  const channel = pitch * (1 - unit.area_um2 / (unit.width_um * unit.height_um));
  const isStretched = channel > pitch / 100;
  const stripe = (bit) => `M${(at.x + pitch * (bit + 1)).toFixed(3)} ${at.y}v${at.height}${isStretched ? `h${-channel.toFixed(3)}V${at.y}z` : ""}`;
  const d = Array.from({ length: isStretched ? count : count - 1 }, (_, bit) => stripe(bit)).join("");
  return [svg("rect", { class: "body", ...at }), d !== "" && svg("path", { class: isStretched ? "channels" : "slices", d })];
}

function unitLabel(unit, { x, y, width, height }) {
  const text = shorten(unitCaption(unit), 28);
  const [along, across] = height > 2.5 * width ? [height, width] : [width, height];
  const size = Math.min(across * 0.7, along * 1.5 / (text.length + 1), 20);
  const transform = `translate(${x + width / 2} ${y + height / 2}) rotate(${along === width ? 0 : -90}) scale(${size / 12})`;
  return svg("text", { class: `kind-${unit.kind}`, "font-size": 12, transform }, text);
}

function drawWire(model, wire, point) {
  const uprights = wire.lines.flatMap((line) => line.slice(1).map((to, at) => [line[at], to])).filter(([from, to]) => from[0] === to[0]);
  const pins = [...wire.from, ...wire.to].map(model.unit).filter((unit) => unit?.side && !wire.control).flatMap((unit) => {
    const y = unit.y_um + unit.height_um / 2;
    const meets = ([from, to]) => from[0] >= unit.x_um && from[0] <= unit.x_um + unit.width_um && Math.abs(from[1] - y) + Math.abs(to[1] - y) < Math.abs(from[1] - to[1]) + 0.01;
    return uprights.filter(meets).slice(0, 1).map(([[x]]) => `M${point([x, y])}h0`);
  });
  return svg("g", { class: wire.control ? "wire control" : "wire", "data-name": wire.name },
    svg("title", {}, `${wire.name} · ${wire.bits} bits · ${distance(wire.length_um)}`),
    svg("path", { d: wire.lines.map((line) => `M${line.map(point).join("L")}`).join("") }),
    pins.length > 0 && svg("path", { class: "pins", d: pins.join("") }));
}
