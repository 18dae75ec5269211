// The details of what is picked, and the tables.

const MOST_CHIPS = 400;
const KEYS = {
  op: ["name", "kind", "step", "cycles", "unit", "unit_delay_ns", "delay_ns", "slack_ns", "source"],
  unit: ["name", "net", "kind", "detail", "bits", "delay_ns", "area_um2", "side", "x_um", "y_um", "width_um", "height_um", "estimated"],
  var: ["name", "bits", "registers", "delay_ns", "constant"],
  edge: ["from", "to", "via", "delay_ns"],
  wire: ["name", "from", "to", "bits", "weight", "length_um", "track", "control"],
  port: ["name"],
  stage: ["arrival_ns", "delay_ns", "name", "kind", "unit", "op"],
};

function chips(model, title, rows, pick) {
  const label = (row) => (model.sort(row) === "op" ? `${row.name} @${row.step}` : unitCaption(row));
  const kind = (row) => (model.sort(row) === "unit" ? row.kind : "wiring");
  const chip = (row) => html("button", { class: `chip kind-${kind(row)}`, click: () => pick(row) }, label(row));
  const more = rows.length > MOST_CHIPS && `and ${figure(rows.length - MOST_CHIPS)} more`;
  return rows.length > 0 && html("div", {}, html("h3", {}, `${title} (${figure(rows.length)})`), rows.slice(0, MOST_CHIPS).map(chip), more);
}

function rowDetails(model, row, related, pick) {
  const others = (sort) => [...related].filter((other) => other !== row && model.sort(other) === sort);
  const transfer = (edge) => [html("dt", {}, time(edge.delay_ns)), html("dd", {}, [edge.from, ...edge.via, edge.to].join(" → "))];
  const edges = model.sort(row) === "unit" ? [] : others("edge").slice(0, MOST_CHIPS);
  return [
    factList(row, KEYS[model.sort(row)]),
    edges.length > 0 && [html("h3", {}, "Transfers (ns)"), html("dl", {}, edges.map(transfer))],
    chips(model, "Operations", others("op").sort((a, b) => a.step - b.step), pick),
    [["Values", "var"], ["Units", "unit"], ["Wires", "wire"]].map(([title, sort]) => chips(model, title, others(sort), pick)),
  ];
}

/** The critical path as a waterfall, and the command's own figures. */
function overview(model, report, pick) {
  const total = largest(model.path.map((stage) => stage.arrival_ns), 1e-9);
  const stage = (row) => {
    const [start, share] = [row.arrival_ns - row.delay_ns, row.delay_ns].map((ns) => `${Math.max(0, 100 * ns / total)}%`);
    return html("button", { class: `stage kind-${model.unit(row.unit)?.kind}`, title: `${row.name} · ${row.kind}`, click: () => pick(row) },
      html("span", { class: "words" }, html("span", {}, shorten(unitCaption({ name: row.name, net: model.unit(row.name)?.net }), 30), row.op ? ` (${row.op})` : ""), html("span", {}, time(row.delay_ns))),
      html("span", { class: "span", style: `margin-left: ${start}; width: ${share}` }));
  };
  const facts = report.more_keys.filter((key) => isScalar(report[key]));
  return [
    html("span", { class: "soft" }, "Click an operation or a unit. Drag to pan, and turn the wheel to zoom."),
    model.path.length > 0 && [html("h3", {}, `Critical path: ${time(total)} ns`), model.path.slice(0, MOST_CHIPS).map(stage)],
    model.units.length > 0 && [html("h3", {}, "Area by kind"), areaByKind(model)],
    facts.length > 0 && [html("h3", {}, "Figures"), factList(report, facts)],
  ];
}

function areaByKind(model) {
  const kinds = [...groupBy(model.units.filter((unit) => unit.area_um2 > 0), (unit) => unit.kind)]
    .map(([kind, units]) => ({ kind, count: units.length, sum: units.reduce((sum, unit) => sum + unit.area_um2, 0) }))
    .sort((a, b) => b.sum - a.sum);
  return kinds.map(({ kind, count, sum }) => html("div", { class: `stage kind-${kind}` },
    html("span", { class: "words" }, html("span", {}, `${kind} × ${figure(count)}`), html("span", {}, area(sum))),
    html("span", { class: "span", style: `width: ${100 * sum / kinds[0].sum}%` })));
}

function reportTables(model) {
  return [
    { title: "Operations", rows: model.ops, keys: KEYS.op },
    { title: "Units", rows: model.units, keys: KEYS.unit },
    { title: "Critical path", rows: model.path, keys: KEYS.stage },
    { title: "Values", rows: model.vars, keys: KEYS.var },
    { title: "Edges", rows: model.edges, keys: KEYS.edge },
    { title: "Wires", rows: model.wires, keys: KEYS.wire },
  ];
}
