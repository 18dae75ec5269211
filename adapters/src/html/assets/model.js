// The report's rows, linked up: which hardware each part of the graph uses, and what is critical.

/** Yosys names its cells like `$procdff$3416`; the net that such a unit drives says more. */
const unitCaption = (unit) => (/(^|\/)\$/.test(unit.name) && unit.net && !unit.net.includes("$") ? unit.net : unit.name);

function linkModel(report) {
  const { units, ops, vars, edges, critical_path: path } = report;
  const wires = report.wires ?? [];
  const sorts = new Map();
  const index = (rows, sort) => {
    rows.forEach((row) => sorts.set(row, sort));
    return new Map(rows.map((row) => [row.name, row]));
  };
  const named = { unit: index(units, "unit"), op: index(ops, "op"), var: index(vars, "var"), port: new Map() };
  index(wires, "wire");
  index(edges, "edge");
  const node = (sort, name) => {
    if (!named[sort].has(name)) sorts.set(named[sort].set(name, { name }).get(name), sort);
    return named[sort].get(name);
  };
  for (const edge of edges) Object.assign(edge, { tail: node(edge.from_kind, edge.from), head: node(edge.to_kind, edge.to) });
  const [into, outOf] = [groupBy(edges, (edge) => edge.head), groupBy(edges, (edge) => edge.tail)];
  const wiresFrom = groupBy(wires, (wire) => wire.from);
  const model = {
    units, ops, vars, edges, wires, path,
    sort: (row) => sorts.get(row),
    unit: (name) => named.unit.get(name),
    into: (row) => into.get(row) ?? [],
    outOf: (row) => outOf.get(row) ?? [],
    wiresBetween: (from, to) => (wiresFrom.get(from) ?? []).filter((wire) => wire.to.includes(to)),
  };
  const criticalOps = [report.critical_op, ...path.map((stage) => stage.op)].map((name) => named.op.get(name));
  model.critical = criticalRows(model, criticalOps.filter(Boolean));
  return model;
}

/** The names of the units that a node stands for. A value in no register, or mere wiring, stands for what feeds it. */
function hardwareOf(model, node, depth = 0) {
  if (model.sort(node) === "port") return [node.name];
  const own = node.unit ? [node.unit] : node.registers ?? [];
  if (own.length > 0 || depth > 6) return own;
  return model.into(node).slice(0, 3).flatMap((edge) => hardwareOf(model, edge.tail, depth + 1));
}

/** The units and wires that an edge passes, with those at its ends. */
function courseOf(model, edge) {
  const stops = [hardwareOf(model, edge.tail), ...edge.via.map((name) => [name]), hardwareOf(model, edge.head)];
  const wires = stops.slice(1).flatMap((next, at) => stops[at].flatMap((from) => next.flatMap((to) => model.wiresBetween(from, to))));
  return [...stops.flat().map(model.unit), ...wires].filter(Boolean);
}

function criticalRows(model, ops) {
  const names = model.path.map((stage) => stage.unit ?? stage.name);
  const wires = names.slice(1).flatMap((name, at) => model.wiresBetween(names[at], name));
  const rows = new Set([...ops, ...names.map(model.unit).filter(Boolean), ...wires]);
  const onPath = new Set(names);
  for (const op of ops) {
    for (const edge of [...model.into(op), ...model.outOf(op)]) {
      const other = edge.head === op ? edge.tail : edge.head;
      const ends = hardwareOf(model, other);
      // A path from the controller enters a multiplexer by its select, which is no edge of the graph.
      const entered = edge.head !== op || ends.includes(names[0]) || model.into(other).some((before) => rows.has(before.tail));
      if (entered && edge.via.every((name) => onPath.has(name)) && ends.some((name) => onPath.has(name))) rows.add(edge).add(other);
    }
  }
  return rows;
}

/** The operations that run on a unit, or whose operands or results pass through it. */
function opsUsing(model, unit) {
  const holds = (node) => model.sort(node) !== "op" && (node.registers ?? [node.name]).includes(unit.name);
  const passes = (edge) => edge.via.includes(unit.name) || holds(edge.tail) || holds(edge.head);
  return model.ops.filter((op) => op.unit === unit.name || model.into(op).some(passes) || model.outOf(op).some(passes));
}

/** All rows that light up with this one. */
function relatedRows(model, row) {
  const withEdges = (edges) => edges.flatMap((edge) => [edge, edge.tail, edge.head, ...courseOf(model, edge)]);
  switch (model.sort(row)) {
    case "unit": {
      const wires = model.wires.filter((wire) => wire.from.includes(row.name) || wire.to.includes(row.name));
      const vars = model.vars.filter((value) => value.registers.includes(row.name));
      return [row, ...opsUsing(model, row), ...vars, ...wires, ...model.edges.filter((edge) => edge.via.includes(row.name))];
    }
    case "wire": return [row, ...[...row.from, ...row.to].map(model.unit)];
    case "edge": return withEdges([row]);
    default: return [row, ...hardwareOf(model, row).map(model.unit), ...withEdges([...model.into(row), ...model.outOf(row)])];
  }
}
