// Tables that sort and filter, under tabs.

const ROWS_AT_ONCE = 300;
const collator = new Intl.Collator("en", { numeric: true });

function compareBy(key, sign) {
  return ({ [key]: a }, { [key]: b }) => {
    if ((a ?? null) === null || (b ?? null) === null) return ((a ?? null) === null) - ((b ?? null) === null);
    return sign * (isNumber(a) && isNumber(b) ? a - b : collator.compare(String(a), String(b)));
  };
}

/** A table has a `title`, `rows` and `keys`. `classOf` marks a row, and `pick` is called with a clicked one. */
class Tables {
  constructor(tables, classOf, pick) {
    Object.assign(this, { classOf, pick, shown: new Map() });
    this.tables = tables.filter((table) => table.rows.length > 0);
    this.tabs = this.tables.map((table) =>
      html("button", { class: "tab", click: () => this.open(table) }, `${table.title} (${figure(table.rows.length)})`));
    this.filter = html("input", { type: "search", placeholder: "Filter", "aria-label": "Filter", input: () => this.draw() });
    this.body = html("div", { class: "scroll" });
    const resize = html("button", { title: "Enlarge or shrink", click: () => this.element.classList.toggle("tall") }, "↕");
    this.element = html("section", { class: "panel tables" }, html("div", { class: "bar" }, this.tabs, this.filter, resize), this.body);
    if (this.tables.length > 0) this.open(this.tables[0]);
  }

  open(table) {
    this.table = table;
    this.tabs.forEach((tab, index) => tab.classList.toggle("open", this.tables[index] === table));
    this.draw();
  }

  sort(key) {
    const table = this.table;
    table.sign = table.sortKey === key ? -table.sign : 1;
    table.sortKey = key;
    table.rows = [...table.rows].sort(compareBy(key, table.sign));
    this.draw();
  }

  draw(most = ROWS_AT_ONCE) {
    const { table } = this;
    const wanted = this.filter.value.toLowerCase();
    const keys = table.keys.filter((key) => table.rows.some((row) => display(key, row[key]) !== ""));
    const matches = (row) => keys.some((key) => display(key, row[key]).toLowerCase().includes(wanted));
    const rows = wanted ? table.rows.filter(matches) : table.rows;
    const classes = keys.map((key) => (table.rows.some((row) => isNumber(row[key])) ? "number" : null));
    const order = (key) => key === table.sortKey && (table.sign > 0 ? "ascending" : "descending");
    const head = keys.map((key, at) => html("th", { class: classes[at], "aria-sort": order(key), click: () => this.sort(key) }, heading(key)));
    const line = (row) => html("tr", { click: () => this.pick(row) }, keys.map((key, at) => html("td", { class: classes[at] }, display(key, row[key]))));
    this.shown = new Map(rows.slice(0, most).map((row) => [row, line(row)]));
    this.body.replaceChildren(html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, [...this.shown.values()])));
    if (rows.length > most) {
      this.body.append(html("button", { class: "more", click: () => this.draw(most * 4) }, `${figure(rows.length - most)} more`));
    }
    this.mark();
  }

  mark() {
    for (const [row, element] of this.shown) element.className = this.classOf(row);
  }
}
