// A table that sorts, searches and pages. Cells are set as text, never as markup.
"use strict";

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const FEW_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const FORMATS = {
  text: (text) => text,
  number: (number) => (Math.abs(number) >= 1000 ? WHOLE : FEW_DIGITS).format(number),
  exact: String,
  time: (ms) => new Date(ms).toISOString().slice(0, 19).replace("T", " "),
  percent(fraction) {
    if (fraction > 1e-9 && fraction < 0.0005) return "under 0.1%";
    if (fraction >= 0.9995 && fraction < 1 - 1e-6) return "over 99.9%";
    return `${(100 * fraction).toFixed(1)}%`;
  },
};

function cellText(column, row) {
  const value = column.values[row];
  return value === null ? "–" : FORMATS[column.kind](value);
}

class SortableTable {
  static PAGE_ROWS = 15;

  constructor(place, { columns, sortBy, descending }) {
    Object.assign(this, { columns, sortBy, descending });
    this.everyRow = Array.from(columns[0].values.keys());
    this.onPick = null; // called with a row's position when it is clicked
    this.marked = new Set();
    this.only = null;
    this.build(place);
    this.arrange();
  }

  build(place) {
    this.headings = this.columns.map((column, index) => {
      const button = element("button", { onclick: () => this.sort(index) }, column.title);
      return element("th", { className: column.kind, scope: "col" }, button);
    });
    this.body = element("tbody");
    this.search = element("input", { type: "search", placeholder: "Search", ariaLabel: "Search the table" });
    this.search.oninput = () => this.arrange();
    this.count = element("span");
    this.back = element("button", { onclick: () => this.show(this.page - 1) }, "Previous");
    this.next = element("button", { onclick: () => this.show(this.page + 1) }, "Next");
    const head = element("thead", {}, element("tr", {}, ...this.headings));
    const hidden = this.everyRow.length <= SortableTable.PAGE_ROWS;
    place.append(
      element("div", { className: "table-bar", hidden }, this.search, this.count, this.back, this.next),
      element("div", { className: "table-scroll" }, element("table", {}, head, this.body)),
    );
  }

  sort(index) {
    this.descending = this.sortBy === index && !this.descending;
    this.sortBy = index;
    this.arrange();
  }

  /** Show only these rows, or all if there are none. */
  restrict(rows) {
    this.only = rows.length ? rows : null;
    this.arrange();
  }

  mark(rows) {
    this.marked = new Set(rows);
    for (const line of this.body.rows) line.classList.toggle("marked", this.marked.has(+line.dataset.row));
  }

  arrange() {
    const wanted = this.search.value.trim().toLowerCase();
    const texts = this.columns.filter((column) => column.kind === "text");
    const names = this.columns.filter((column) => column.kind === "exact");
    const matches = (row) =>
      texts.some((column) => column.values[row]?.toLowerCase().includes(wanted)) ||
      names.some((column) => cellText(column, row) === wanted);
    this.rows = (this.only ?? this.everyRow).filter((row) => !wanted || matches(row));
    if (this.sortBy !== null) this.rows.sort(this.comparison());
    const order = this.descending ? "descending" : "ascending";
    this.headings.forEach((heading, index) => (heading.ariaSort = index === this.sortBy ? order : null));
    this.show(0);
  }

  /** Orders two rows by the chosen column. Missing values come last either way. */
  comparison() {
    const { kind, values } = this.columns[this.sortBy];
    const compare = kind === "text" ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
    const sign = this.descending ? -1 : 1;
    return (one, other) => {
      const [a, b] = [values[one], values[other]];
      return a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b);
    };
  }

  show(page) {
    const first = page * SortableTable.PAGE_ROWS;
    const rows = this.rows.slice(first, first + SortableTable.PAGE_ROWS);
    const [from, to, of] = [first + 1, first + rows.length, this.rows.length].map(WHOLE.format);
    this.page = page;
    this.body.replaceChildren(...rows.map((row) => this.line(row)));
    this.count.textContent = rows.length ? `${from}–${to} of ${of}` : "Nothing matches";
    this.back.disabled = page === 0;
    this.next.disabled = first + rows.length >= this.rows.length;
    this.mark(this.marked);
  }

  line(row) {
    const cell = (column) => {
      const made = element("td", { className: column.kind }, element("bdi", {}, cellText(column, row)));
      made.dataset.title = column.title;
      if (column.kind === "percent") made.style.setProperty("--share", `${100 * column.values[row]}%`);
      return made;
    };
    const line = element("tr", { tabIndex: 0 }, ...this.columns.map(cell));
    line.dataset.row = row;
    line.onclick = () => this.onPick?.(row);
    line.onkeydown = (event) => event.key === "Enter" && line.click();
    return line;
  }
}
