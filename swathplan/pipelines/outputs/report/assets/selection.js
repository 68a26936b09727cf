// One selection for the page. Bokeh links the map and the lanes; this adds the levels and the tables.
"use strict";

/** The range of the finite values, with a margin and no shorter than `least`. */
function padded(values, least) {
  const finite = values.filter(Number.isFinite);
  const [low, high] = [finite.reduce((a, b) => Math.min(a, b)), finite.reduce((a, b) => Math.max(a, b))];
  const half = Math.max(0.65 * (high - low), least / 2);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

/** The other ends of a link's pairs that hold any of these rows. */
function paired(link, rows, from, to) {
  const wanted = new Set(rows);
  return [...new Set(link[to].filter((_, pair) => wanted.has(link[from][pair])))];
}

class PageSelection {
  static LEAST_VIEW_KM = 200;
  static LEAST_VIEW_MS = 600_000;

  constructor(map, timeline, acquisitions, { tables, data }) {
    Object.assign(this, { map, timeline, acquisitions, tables, links: data.links, target: null, choosing: false });
    this.targetsTable = tables["targets-table"];
    this.acquisitionsTable = tables["acquisitions-table"]; // absent for an empty plan

    acquisitions.selected.properties.indices.change.connect(() => this.choosing || this.follow(null, null));
    for (const [id, link] of Object.entries(this.links)) {
      byId(id).classList.add("linked");
      tables[id].onPick = (row) => {
        this.choose(paired(link, [row], "row", "acquisition"), link.target?.[row] ?? null, { id, row });
      };
    }
    byId("show-on-map").onclick = () => this.showOnMap();
    byId("show-on-timeline").onclick = () => this.showOnTimeline();
    byId("clear-selection").onclick = () => this.choose([], null, null);
  }

  get rows() {
    return Array.from(this.acquisitions.selected.indices);
  }

  /** `clicked` is the `id` of a table and its `row`, or null. */
  choose(rows, target, clicked) {
    this.choosing = true;
    this.acquisitions.selected.indices = rows;
    this.choosing = false;
    this.follow(target, clicked);
  }

  /** Bring the rest of the page into line. Tables narrow to the selection, but not the one clicked in. */
  follow(target, clicked) {
    const { rows } = this;
    this.target = target;
    for (const [id, link] of Object.entries(this.links)) {
      const isOfTarget = target !== null && link.target; // which keeps the periods that have no acquisition
      const related = isOfTarget
        ? rowsWhere(link.target, (each) => each === target)
        : paired(link, rows, "acquisition", "row");
      if (id !== clicked?.id) this.tables[id].restrict(related);
      this.tables[id].mark(id === clicked?.id ? [clicked.row] : related);
    }
    this.map.outline(target, rows);
    this.timeline.stress(new Set(rows.map((row) => this.acquisitions.data.satellite[row])));
    byId("selection-words").textContent = this.words();
    byId("selection").hidden = rows.length === 0 && target === null;
    byId("show-on-timeline").disabled = rows.length === 0;
  }

  words() {
    const { rows, target } = this;
    const count = `${WHOLE.format(rows.length)} acquisition${rows.length === 1 ? "" : "s"}`;
    if (target !== null) return `${count} of ${cellText(this.targetsTable.columns[0], target)}`;
    if (rows.length !== 1) return `${count} selected`;
    const [satellite, start, seconds] = this.acquisitionsTable.columns.map((each) => cellText(each, rows[0]));
    return `${start} UTC, for ${seconds} s, by ${satellite}`;
  }

  showOnMap() {
    const { xs, ys } = this.acquisitions.data;
    const bounds = this.target === null ? null : this.map.targetBounds(this.target);
    const span = (paths, axis) => {
      const values = bounds ? [bounds[axis], bounds[axis + 2]] : this.rows.flatMap((row) => [...paths[row]]);
      return padded(values, PageSelection.LEAST_VIEW_KM);
    };
    this.map.frame({ x: span(xs, 0), y: span(ys, 1) });
    byId("map").scrollIntoView({ block: "center" });
  }

  showOnTimeline() {
    const { turn, end } = this.acquisitions.data;
    const times = this.rows.flatMap((row) => [turn[row], end[row]]);
    this.timeline.frame(...padded(times, PageSelection.LEAST_VIEW_MS));
    byId("lanes-frame").scrollIntoView({ block: "center" });
  }
}
