// Puts the page of `run`, `place` and `annotate` together, and keeps its parts in step with what is picked.

function reportHeader(report) {
  const ns = (value) => isNumber(value) && `${time(value)} ns`;
  const subtitle = [`slicefold ${report.command}`, report.library, report.model && `${report.model} timing`].filter(Boolean).join(" · ");
  return pageHeader(report.design, subtitle, [
    ["Clock", ns(report.clock_ns)],
    ["Target", ns(report.target_ns)],
    ["Over all paths", report.ops.length > 0 || report.clock_ns === null ? ns(report.sta_clock_ns) : null],
    ["Steps", isNumber(report.steps) && figure(report.steps)],
    ["Area", report.area_um2 > 0 && area(report.area_um2)],
    ["Waste", report.width_um > 0 && `${(100 * report.waste).toFixed(1)}%`],
    ["Wire", report.wirelength_um > 0 && distance(report.wirelength_um)],
    ["Tracks", isNumber(report.tracks) && figure(report.tracks)],
    ["Cells", report.cell_boxes.length > 0 && figure(report.cell_boxes.length / 5)],
  ]);
}

function showReport(report) {
  const model = linkModel(report);
  const [drawn, rowOf] = [new Map(), new Map()];
  const register = (row, element, reveal) => {
    element.classList.toggle("critical", model.critical.has(row));
    rowOf.set(element, row);
    drawn.get(row)?.push({ element, reveal }) ?? drawn.set(row, [{ element, reveal }]);
    return element;
  };
  const drawings = [
    model.ops.length > 0 && graphPanel(model, register),
    report.width_um > 0 && report.height_um > 0 && layoutPanel(model, report, register),
  ].filter(Boolean);
  const details = html("div", { class: "scroll" });
  let lit = new Set();

  function pick(picked) {
    const row = picked && (model.sort(picked) ? picked : model.unit(picked.unit));
    const light = (on) => lit.forEach((other) => drawn.get(other)?.forEach(({ element }) => element.classList.toggle("lit", on)));
    light(false);
    lit = new Set(row ? relatedRows(model, row).filter(Boolean) : []);
    light(true);
    drawings.forEach(({ view }) => view.element.classList.toggle("picked", Boolean(row)));
    details.replaceChildren(html("div", {}, row ? rowDetails(model, row, lit, pickAndReveal) : overview(model, report, pickAndReveal)));
    tables.mark();
  }

  function pickAndReveal(row) {
    pick(row);
    drawn.get(row)?.[0].reveal?.();
  }

  const classOf = (row) => `${lit.has(row) ? "lit" : ""} ${model.critical.has(row) ? "critical" : ""}`;
  const tables = new Tables(reportTables(model), classOf, pickAndReveal);
  const clear = html("button", { title: "Pick nothing (Esc)", click: () => pick(null) }, "Overview");
  const side = panel(drawings.length > 0 ? "details" : "details alone", "Details", clear, details);
  document.body.append(reportHeader(report), html("main", {}, drawings.map(({ element }) => element), side), tables.element);
  for (const { view } of drawings) {
    view.element.addEventListener("click", (event) => pick(rowOf.get(event.target.closest(".node, .edge, .unit, .wire"))));
    view.start();
  }
  addEventListener("keydown", (event) => event.key === "Escape" && pick(null));
  pick(null);
}

showReport(data);
