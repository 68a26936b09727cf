// One selection for the page. Bokeh links the map and the lanes; this adds the levels and the tables.
"use strict";

/** The range of the finite values, with a margin and no shorter than `least`. */
function padded(values, least) {
  const finite = values.filter(Number.isFinite);
  const [low, high] = [finite.reduce((a, b) => Math.min(a, b)), finite.reduce((a, b) => Math.max(a, b))];
  const half = Math.max(0.65 * (high - low), least / 2);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

class PageSelection {
  static LEAST_VIEW_KM = 200;
  static LEAST_VIEW_MS = 600_000;

  constructor(map, timeline, acquisitions, { tables, data }) {
    Object.assign(this, { map, timeline, acquisitions, views: data.views, target: null, choosing: false });
    this.targetsTable = tables["targets-table"];
    this.acquisitionsTable = tables["acquisitions-table"]; // absent for an empty plan

    acquisitions.selected.properties.indices.change.connect(() => this.choosing || this.follow(null, null));
    this.targetsTable.onPick = (row) => {
      this.choose(this.paired([row], "target", "acquisition"), row, this.targetsTable);
    };
    if (this.acquisitionsTable) {
      this.acquisitionsTable.onPick = (row) => this.choose([row], null, this.acquisitionsTable);
    }
    byId("show-on-map").onclick = () => this.showOnMap();
    byId("show-on-timeline").onclick = () => this.showOnTimeline();
    byId("clear-selection").onclick = () => this.choose([], null, null);
  }

  get rows() {
    return Array.from(this.acquisitions.selected.indices);
  }

  /** The other ends of the pairs of target and acquisition that hold any of these rows. */
  paired(rows, from, to) {
    const wanted = new Set(rows);
    return [...new Set(this.views[to].filter((_, pair) => wanted.has(this.views[from][pair])))];
  }

  choose(rows, target, clickedTable) {
    this.choosing = true;
    this.acquisitions.selected.indices = rows;
    this.choosing = false;
    this.follow(target, clickedTable);
  }

  /** Bring the rest of the page into line. Tables narrow to the selection, but not the one clicked in. */
  follow(target, clickedTable) {
    const { rows } = this;
    const targets = target === null ? this.paired(rows, "acquisition", "target") : [target];
    this.target = target;
    for (const [table, chosen] of [[this.targetsTable, targets], [this.acquisitionsTable, rows]]) {
      if (table !== clickedTable) table?.restrict(chosen);
      table?.mark(chosen);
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
