// Positions for the graph. Each step has a layer of operations and a layer of values for every link of its longest
// chain. A value that lives on is a line that takes room in the layers it passes, so that no line crosses a node.

const NODE = { op: { width: 116, height: 32 }, var: { width: 88, height: 16 }, port: { width: 88, height: 16 } };
const LAYER_GAP = 19;
const LINE_ROOM = 9;
const NODE_GAP = 10;

const lastStep = (op) => op.step + Math.max(op.cycles, 1) - 1;

/** For each operation, how many others are chained before it in its step. Loop-carried cycles are cut. */
function chainDepths(model) {
  const feeders = (op) => model.into(op)
    .flatMap(({ tail }) => (model.sort(tail) === "op" ? [tail] : model.into(tail).map((edge) => edge.tail)))
    .filter((other) => model.sort(other) === "op" && other.step === op.step && lastStep(other) === op.step);
  const [depths, entered, pending] = [new Map(), new Set(), [...model.ops].reverse()];
  while (pending.length > 0) {
    const op = pending.at(-1);
    if (entered.has(op)) {
      if (!depths.has(pending.pop())) depths.set(op, 1 + largest(feeders(op).map((other) => depths.get(other) ?? -1), -1));
    } else {
      entered.add(op);
      feeders(op).filter((other) => !entered.has(other)).forEach((other) => pending.push(other));
    }
  }
  return depths;
}

/** Boxes `{row, layer}`, links `{edge, tail, head}` between them, and each step's range of layers. */
function assignLayers(model) {
  const depths = chainDepths(model);
  const chains = new Map([[0, 1]]);
  for (const op of model.ops) {
    chains.set(lastStep(op), chains.get(lastStep(op)) ?? 1);
    chains.set(op.step, Math.max(chains.get(op.step) ?? 1, depths.get(op) + 1));
  }
  const steps = new Map();
  let layers = 0;
  for (const step of [...chains.keys()].sort((a, b) => a - b)) steps.set(step, { first: layers, end: (layers += 2 * chains.get(step)) });

  const boxes = [];
  const boxOf = new Map();
  const add = (row, layer) => boxes[boxes.push({ row, layer, sort: model.sort(row), ...NODE[model.sort(row)], inputs: [], outputs: [] }) - 1];
  for (const op of model.ops) boxOf.set(op, add(op, steps.get(op.step).first + 2 * depths.get(op)));
  const opsAt = (edges, end) => edges.map((edge) => edge[end]).filter((row) => model.sort(row) === "op");
  for (const value of model.vars.filter((value) => value.constant === undefined)) {
    const [maker] = opsAt(model.into(value), "tail");
    const readers = opsAt(model.outOf(value), "head").map((op) => boxOf.get(op).layer);
    const made = maker && (lastStep(maker) > maker.step ? steps.get(lastStep(maker)).first : boxOf.get(maker).layer) + 1;
    boxOf.set(value, add(value, made ?? Math.max(1, readers.length > 0 ? smallest(readers) - 1 : 1)));
  }
  // Ports and constants are drawn afresh beside each use.
  const links = model.edges.map((edge) => {
    const head = boxOf.get(edge.head);
    const tail = boxOf.get(edge.tail) ?? add(edge.tail, Math.max(0, (head?.layer ?? 1) - 1));
    const link = { edge, tail, head: head ?? add(edge.head, tail.layer + 1) };
    if (link.head.layer > tail.layer) [tail.outputs, link.head.inputs].forEach((list) => list.push(link));
    return link;
  });
  return { boxes, links, steps };
}

/** Moves items as little as possible from their `x` so that they do not overlap, by pooling neighbours that do. */
function spread(items) {
  items.sort((a, b) => a.x - b.x);
  const pools = [];
  for (const item of items) {
    let pool = { items: [item], room: item.room, weight: item.weight, left: item.x - item.room / 2 };
    while (pools.length > 0 && pools.at(-1).left + pools.at(-1).room > pool.left + 0.01) {
      const before = pools.pop();
      const weight = before.weight + pool.weight;
      const left = (before.left * before.weight + (pool.left - before.room) * pool.weight) / weight;
      pool.items.forEach((moved) => before.items.push(moved));
      pool = { items: before.items, room: before.room + pool.room, weight, left };
    }
    pools.push(pool);
  }
  for (let { items: pooled, left } of pools) for (const item of pooled) item.x = (left += item.room) - item.room / 2;
}

/** Where a box would like to be: under its inputs, or else beside what its reader also reads. */
function wantedX(box) {
  const known = (links) => links.map((link) => link.tail.lineX).filter(isNumber);
  let xs = known(box.inputs);
  for (let next = box, hops = 0; xs.length === 0 && hops < 2 && (next = next.outputs[0]?.head); hops++) xs = known(next.inputs);
  // A slight pull to the middle keeps the drawing from wandering off.
  return xs.length > 0 ? 0.8 * xs.reduce((a, b) => a + b) / xs.length : 0;
}

/** Gives each box `x`, `y` and the `line` of its value, and each link the place where it `leaves` that line. */
function layOutGraph(model) {
  const { boxes, links, steps } = assignLayers(model);
  const byLayer = groupBy(boxes, (box) => box.layer);
  const tops = [];
  let [y, live] = [LAYER_GAP, []];
  for (let layer = 0, end = largest([...byLayer.keys(), ...[...steps.values()].map((step) => step.end)]); layer <= end; layer++) {
    const here = byLayer.get(layer) ?? [];
    const height = largest(here.map((box) => box.height), 0);
    tops.push(y);
    for (const link of here.flatMap((box) => box.inputs)) link.leaves = { x: link.tail.lineX, y: y - LAYER_GAP, after: link.tail.line.length };
    live = live.filter((box) => box.lastLayer > layer);
    if (here.length === 0) continue;
    const items = [
      ...live.map((box) => ({ box, x: box.lineX, room: LINE_ROOM, weight: 1 })),
      ...here.map((box) => ({ box, x: wantedX(box), room: box.width + NODE_GAP, weight: 3 })),
    ];
    spread(items);
    for (const { box, x } of items) {
      if (box.layer === layer) {
        Object.assign(box, { x, y: y + height / 2, lineX: x, line: [], lastLayer: largest(box.outputs.map((link) => link.head.layer)) });
        live.push(box);
      } else if (Math.abs(x - box.lineX) > 0.5) {
        box.line.push({ fromX: box.lineX, x, y });
        box.lineX = x;
      }
    }
    y += height + LAYER_GAP;
  }
  const xs = boxes.flatMap((box) => [box.x - box.width / 2, box.x + box.width / 2, ...box.line.map((bend) => bend.x)]);
  const bands = [...steps].map(([step, { first, end }]) => ({ step, top: tops[first] - LAYER_GAP / 2, bottom: tops[end] - LAYER_GAP / 2 }));
  return { boxes, links, bands: bands.filter((band) => band.bottom > band.top), left: smallest(xs), right: largest(xs), height: y };
}
