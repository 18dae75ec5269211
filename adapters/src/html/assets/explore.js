// The page of `explore`: every point's area against its clock, with the Pareto front.

const SERIES_COLOURS = ["#1763d6", "#e8710a", "#1e9e57", "#a142f4", "#d92d20", "#12a4b8", "#a68200", "#d6479b"];
const PLOT_MARGIN = { left: 70, right: 20, top: 14, bottom: 44 };
const MOST_CAPTIONS = 200;
const MEASURES = [
  { label: "clock (ns)", of: (point) => point.clock_ns },
  { label: "steps × clock (ns)", of: (point) => point.steps * point.clock_ns },
];

/** Maps values to 0..1 and back, by their logarithm if they span much. */
function axis(values) {
  const [least, most] = [smallest(values), largest(values)];
  const isLogarithmic = least > 0 && most > 6 * least;
  const [warp, unwarp] = isLogarithmic ? [Math.log, Math.exp] : [Number, Number];
  const margin = (warp(most) - warp(least)) * 0.06 || Math.abs(least) * 0.05 || 1;
  const [low, span] = [warp(least) - margin, warp(most) - warp(least) + 2 * margin];
  return { isLogarithmic, share: (value) => (warp(value) - low) / span, value: (share) => unwarp(low + share * span) };
}

function ticks({ isLogarithmic }, low, high) {
  if (isLogarithmic && high > 6 * low) {
    const decades = Array.from({ length: 24 }, (_, power) => 10 ** (Math.floor(Math.log10(low)) + power));
    return decades.flatMap((decade) => [decade, 2 * decade, 5 * decade]).filter((tick) => tick >= low && tick <= high);
  }
  const decade = 10 ** Math.floor(Math.log10((high - low) / 8));
  const step = decade * [1, 2, 5, 10].find((factor) => (high - low) / (decade * factor) <= 8);
  return Array.from({ length: 9 }, (_, index) => (Math.ceil(low / step) + index) * step).filter((tick) => tick <= high);
}

class Plot {
  constructor(points, pick) {
    Object.assign(this, { points, pick, measure: MEASURES[0], picked: null, bits: null });
    this.widths = [...new Set(points.map((point) => point.bits))].sort((a, b) => a - b);
    this.marks = svg("g");
    this.view = new View("Area against clock", () => this.draw());
    this.view.element.append(this.marks);
    this.view.start = this.view.fit = () => {
      Object.assign(this.view, { width: this.view.frame.width, height: this.view.frame.height });
      this.view.set(0, 0, 1);
    };
  }

  colour(bits) {
    return `--fill: ${SERIES_COLOURS[this.widths.indexOf(bits) % SERIES_COLOURS.length]}`;
  }

  draw() {
    const { view, measure } = this;
    const points = this.points.filter((point) => this.bits === null || point.bits === this.bits);
    const { left, right, top, bottom } = PLOT_MARGIN;
    const [unit, perUnit] = largest(points.map((point) => point.area_um2)) >= 1e6 ? ["mm²", 1e6] : ["µm²", 1];
    const [across, up] = [axis(points.map(measure.of)), axis(points.map((point) => point.area_um2 / perUnit))];
    const [width, height, floor] = [view.width - left - right, view.height - top - bottom, view.height - bottom];
    const x = (value) => view.x + view.scale * (left + width * across.share(value));
    const y = (value) => view.y + view.scale * (floor - height * up.share(value));
    const xTicks = ticks(across, ...[left, left + width].map((at) => across.value(((at - view.x) / view.scale - left) / width)));
    const yTicks = ticks(up, ...[floor, top].map((at) => up.value((floor - (at - view.y) / view.scale) / height)));
    const place = (point) => [x(measure.of(point)), y(point.area_um2 / perUnit)];
    const label = (tick) => Number(tick.toPrecision(8)).toLocaleString("en-US", { maximumFractionDigits: 6 });
    const fronts = [...groupBy(points, (point) => point.bits)]
      .map(([bits, own]) => svg("path", { class: "front", style: this.colour(bits), d: this.front(own, place) }));
    const marks = [...points].sort((a, b) => a.pareto - b.pareto).map((point) => this.mark(point, place(point)));
    this.marks.replaceChildren(svg("g", {},
      xTicks.map((tick) => [svg("path", { class: "grid", d: `M${x(tick)} ${top}V${floor}` }), svg("text", { class: "tick", x: x(tick), y: floor + 12 }, label(tick))]),
      yTicks.map((tick) => [svg("path", { class: "grid", d: `M${left} ${y(tick)}h${width}` }), svg("text", { class: "tick left", x: left - 6, y: y(tick) }, label(tick))]),
      svg("text", { x: left + width / 2, y: floor + 31 }, measure.label),
      svg("text", { transform: `translate(14 ${top + height / 2}) rotate(-90)` }, `area (${unit})`),
      svg("svg", { x: left, y: top, width, height, viewBox: `${left} ${top} ${width} ${height}` }, fronts, marks, this.captions(points, place))));
  }

  /** The staircase under the points of one width, in the measure that is shown. */
  front(points, place) {
    const places = points.map(place).sort((a, b) => a[0] - b[0] || b[1] - a[1]);
    let lowest = -Infinity;
    const corners = places.filter(([, y]) => y > lowest && (lowest = y, true));
    return corners.map(([x, y], index) => (index === 0 ? `M${x} ${y}` : `H${x}V${y}`)).join("");
  }

  /** Says what tells points apart, wherever that covers no other point or caption. */
  captions(points, place) {
    if (points.length > MOST_CAPTIONS) return [];
    const keys = ["steps", "registers"].filter((key) => points.some((point) => point[key] !== points[0][key]));
    const taken = points.map(place).map(([x, y]) => ({ x, y, reach: 6 }));
    return [...points].sort((a, b) => b.pareto - a.pareto).map((point) => {
      const text = keys.map((key) => `${point[key]} ${key}`).join(", ");
      const [x, y] = place(point);
      const isFree = (at) => taken.every((other) => Math.abs(at.x - other.x) > at.reach + other.reach || Math.abs(at.y - other.y) > 12);
      const at = [15, -15].map((down) => ({ x, y: y + down, reach: 3.2 * text.length })).find(isFree);
      return at !== undefined && taken.push(at) > 0 && svg("text", { class: "tick", x: at.x, y: at.y }, text);
    });
  }

  mark(point, [x, y]) {
    const shape = point.interconnect === "bus" ? "m-5-5h10v10h-10z" : "m-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0";
    const classes = `point ${point.pareto ? "pareto" : ""} ${point === this.picked ? "lit" : ""}`;
    return svg("path", { class: classes, style: this.colour(point.bits), d: `M${x} ${y}${shape}`, click: () => this.pick(point) },
      svg("title", {}, `${point.steps} steps · ${point.registers} registers · ${time(point.clock_ns)} ns · ${area(point.area_um2)}`));
  }
}

/** A link that can only lead to a file beside the page. */
function fileLink(path) {
  const href = `./${path.split("/").map(encodeURIComponent).join("/")}`;
  return html("div", {}, html("a", { href }, path));
}

function showSweep(sweep) {
  const points = sweep.points ?? [];
  const files = ["dfg", "verilog"];
  const keys = [...new Set(points.flatMap((point) => Object.keys(point).filter((key) => isScalar(point[key]))))].filter((key) => !files.includes(key));
  const details = html("div", { class: "scroll" }, html("span", { class: "soft" }, "Click a point or a row. Drag to pan, and turn the wheel to zoom."));
  const plot = new Plot(points, pick);
  const front = points.filter((point) => point.pareto);
  const tables = new Tables([{ title: "Pareto front", rows: front, keys }, { title: "All points", rows: points, keys }],
    (point) => (point === plot.picked ? "lit" : ""), pick);

  function pick(point) {
    plot.picked = point;
    plot.draw();
    tables.mark();
    const paths = files.map((key) => point[key]).filter((path) => typeof path === "string");
    details.replaceChildren(html("div", {}, factList(point, keys), paths.length > 0 && html("h3", {}, "Files"), paths.map(fileLink)));
  }

  const chooser = html("select", { "aria-label": "Horizontal axis", change: () => { plot.measure = MEASURES[chooser.selectedIndex]; plot.view.fit(); } },
    MEASURES.map(({ label }) => html("option", {}, label)));
  if (new Set(points.map((point) => point.steps)).size > 1) plot.measure = MEASURES[chooser.selectedIndex = 1];
  const widths = html("select", { "aria-label": "Width", change: () => { plot.bits = plot.widths[widths.selectedIndex - 1] ?? null; plot.view.fit(); } },
    ["all widths", ...plot.widths.map((bits) => `${bits} bits`)].map((label) => html("option", {}, label)));
  const legend = html("div", { class: "legend" },
    plot.widths.map((bits) => swatch(`${bits} bits`, { class: "swatch", style: plot.colour(bits) })),
    "● multiplexers", html("span", {}, "■ buses"), "filled: on the Pareto front");
  const least = (key, format) => points.length > 0 && format(smallest(points.map((point) => point[key])));
  document.body.append(
    pageHeader(sweep.design ?? "sweep", ["slicefold explore", sweep.library].filter(Boolean).join(" · "), [
      ["Points", figure(points.length)],
      ["On the front", figure(front.length)],
      ["Least clock", least("clock_ns", (ns) => `${time(ns)} ns`)],
      ["Least area", least("area_um2", area)],
    ]),
    html("main", {}, panel("plot", "Area against clock", [plot.widths.length > 1 && widths, chooser, plot.view.buttons], plot.view.element, legend), panel("details", "Details", [], details)),
    tables.element);
  if (points.length > 0) plot.view.start();
}

showSweep(data);
