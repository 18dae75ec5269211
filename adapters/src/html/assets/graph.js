// The data-flow graph by control step, with delays on nodes and edges.

const READABLE_SCALE = 0.8;
const STEP_MARGIN = 44;

const tenth = (value) => Math.round(value * 10) / 10;
const curve = (fromX, fromY, x, y) => `C${[fromX, (fromY + y) / 2, x, (fromY + y) / 2, x, y].map(tenth).join(" ")}`;

function nodeLabels({ row, sort }) {
  if (sort === "op") {
    const cycles = row.cycles > 1 ? ` ×${row.cycles}` : "";
    const below = row.unit ? `${shorten(row.unit, 15 - time(row.unit_delay_ns).length)} · ${time(row.unit_delay_ns)}` : shorten(row.kind, 16);
    return [svg("text", { class: "name", y: -7 }, shorten(row.name, 14 - cycles.length) + cycles), svg("text", { y: 7 }, below)];
  }
  const delay = row.registers?.length > 0 ? ` · ${time(row.delay_ns)}` : "";
  return svg("text", {}, shorten(row.constant ?? row.name, 14 - delay.length) + delay);
}

function nodeKind(model, { row, sort }) {
  if (sort === "op") return row.unit ? model.unit(row.unit)?.kind ?? "function" : "wiring";
  return sort === "port" ? "port" : row.registers?.length > 0 ? "register" : "wiring";
}

function drawNode(model, box) {
  const { row, sort, x, y, width, height } = box;
  return svg("g", { class: `node ${sort} kind-${nodeKind(model, box)}`, "data-name": row.name, transform: `translate(${tenth(x)} ${y})` },
    svg("title", {}, [row.name, row.kind, row.unit, ...(row.registers ?? [])].filter(Boolean).join(" · ")),
    svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: sort === "var" ? 8 : 3 }),
    nodeLabels(box));
}

function drawLink(link) {
  const { edge, tail, head, leaves } = link;
  const [start, top] = [tail.y + tail.height / 2, head.y - head.height / 2];
  const label = (x, y) => (edge.via.length > 0 || time(edge.delay_ns) !== time(0)) && svg("text", { x: tenth(x), y }, time(edge.delay_ns));
  if (!leaves) {
    const [from, to] = [tail.x + tail.width / 2, head.x + head.width / 2];
    const d = `M${[from, tail.y].map(tenth)}C${[from + 40, tail.y, to + 40, head.y, to, head.y].map(tenth)}`;
    return svg("g", { class: "edge carried" }, svg("path", { d }), label(from + 16, tail.y - 7));
  }
  const inputs = [...head.inputs].sort((a, b) => a.leaves.x - b.leaves.x);
  const x = head.x + head.width * ((inputs.indexOf(link) + 0.5) / inputs.length - 0.5) * 0.8;
  const bends = tail.line.slice(0, leaves.after).map((bend) => `V${bend.y - LAYER_GAP}${curve(bend.fromX, bend.y - LAYER_GAP, bend.x, bend.y)}`);
  const d = `M${tenth(tail.x)} ${start}${bends.join("")}V${leaves.y}${curve(leaves.x, leaves.y, x, leaves.y + LAYER_GAP)}V${top}`;
  return svg("g", { class: "edge" }, svg("path", { d }), label(x + (inputs.length > 1 ? Math.sign(x - head.x) * 13 : leaves.x > x + 1 ? -13 : 13), top - 7));
}

/** `register` ties an element to its row, with a function that scrolls it into view. */
function graphPanel(model, register) {
  const { boxes, links, bands, left, right, height } = layOutGraph(model);
  const numbers = svg("g");
  const view = new View("The data-flow graph", ({ element, y, scale, frame }) => {
    element.classList.toggle("far", scale < 0.35);
    let lowest = -Infinity;
    const placed = bands.map((band) => ({ band, y: y + scale * (band.top + band.bottom) / 2 }));
    const shown = placed.filter((at) => at.band.step > 0 && at.y > 0 && at.y < frame.height && at.y > lowest + 14 && (lowest = at.y));
    numbers.replaceChildren(...shown.map((at) => svg("text", { class: "step-number", x: 15, y: at.y }, String(at.band.step))));
  });
  const shift = STEP_MARGIN - left;
  Object.assign(view, { width: right + shift + 30, height });
  const stripes = bands.filter((_, index) => index % 2 === 1)
    .map((band) => svg("rect", { class: "step", x: -1e5, width: 2e5 + view.width, y: band.top, height: band.bottom - band.top }));
  const reveal = (box) => () => view.reveal(box.x + shift, box.y);
  const ordered = [false, true].flatMap((critical) => links.filter((link) => model.critical.has(link.edge) === critical));
  view.world.append(svg("g", { transform: `translate(${shift} 0)` },
    stripes,
    ordered.map((link) => register(link.edge, drawLink(link), reveal(link.head))),
    boxes.map((box) => register(box.row, drawNode(model, box), reveal(box)))));
  view.element.append(svg("rect", { class: "gutter", width: 30, height: "100%" }), numbers);

  const focus = boxes.find((box) => box.sort === "op" && model.critical.has(box.row)) ?? boxes[0];
  view.start = () => {
    const scale = Math.max(view.fittingScale, Math.min(1, Math.max(READABLE_SCALE, (view.frame.width - 20) / view.width)));
    view.centre(focus.x + shift, focus.y, Math.min(scale, 1.4));
  };
  const legend = html("div", { class: "legend" },
    [["operation", "function"], ["value in a register", "register"], ["port", "port"]].map(([label, kind]) => swatch(label, { class: `swatch kind-${kind}` })),
    swatch("critical", { class: "swatch critical" }), "steps at the left, delays in ns");
  return { view, element: panel("graph", "Data-flow graph", view.buttons, view.element, legend) };
}
