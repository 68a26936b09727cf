// The map. A renderer's name is the layer that toggles it, and its tag the table that describes its rows.
"use strict";

class PlanMap {
  static USUAL_WIDTH_PX = 900;

  /** `acquisitions` is the source that the timeline draws too, which is what links their selections. */
  constructor(layers, acquisitions) {
    const [west, south, east, north] = layers.view;
    Object.assign(this, { layers, acquisitions, firstView: { x: [west, east], y: [south, north] } });
    this.dotPx = Math.min(Math.max(200 / Math.sqrt(layers.targetBounds.length / 4), 2), 7);
    this.footprintDotPx = layers.chances ? 2 * this.dotPx + 2 : this.dotPx + 3;
    this.shown = new Bokeh.IndexFilter();
    this.makeSheet(Math.min(Math.max((PlanMap.USUAL_WIDTH_PX * (north - south)) / (east - west), 480), 680));

    this.drawGround();
    this.areas = sourceOf({ ...pathRows(layers.areas), row: layers.areas.row });
    this.fill(this.areas, { fill_color: "white" }).setv({ name: "areas", tags: ["targets-table"] });
    if (layers.chances) this.drawChances();
    const footprints = (this.footprints = this.drawFootprints());
    if (layers.chances) this.fillFootprints(false);
    this.fill(pathRows(layers.missed), { fill_color: COLOURS.MISSED, fill_alpha: layers.missedAlpha }).name = "missed";
    if (layers.candidates) {
      this.stroke(layers.candidates, COLOURS.CANDIDATE, 0.6).setv({ name: "candidates", visible: false });
    }
    this.stroke(layers.outlines, COLOURS.INK, 0.8).name = "areas";
    this.drawDots();
    this.drawTags();
    this.drawChosen();
    this.plot.add_tools(
      new Bokeh.BoxSelectTool({ renderers: footprints }),
      new Bokeh.TapTool({ renderers: footprints, visible: false }),
    );
  }

  makeSheet(height) {
    const wheel = new Bokeh.WheelZoomTool({ visible: false });
    this.plot = chart(Math.round(height), {
      name: "map",
      tools: ["pan", wheel, "zoom_in", "zoom_out", "reset", "save"],
      active_scroll: wheel,
      toolbar_location: "right",
      match_aspect: true,
      x_axis_type: null,
      y_axis_type: null,
      min_border: 0,
    });
    // The ranges fit this unseen line at equal scales, whatever the shape of the window.
    this.view = sourceOf(this.firstView);
    const renderers = [this.plot.line({ source: this.view, line_color: null })];
    for (const range of [this.plot.x_range, this.plot.y_range]) range.setv({ renderers, range_padding: 0 });
    this.plot.on_event("reset", () => this.frame(this.firstView));
  }

  frame(corners) {
    this.plot.x_range.have_updated_interactively = this.plot.y_range.have_updated_interactively = false;
    this.view.data = corners;
  }

  fill(source, style) {
    return this.plot.patches({ source, line_color: null, ...style });
  }

  stroke(paths, line_color, line_width) {
    return this.plot.multi_line({ source: pathRows(paths), line_color, line_width });
  }

  drawGround() {
    const { sea, land, coasts, graticule, ticks } = this.layers;
    this.fill(pathRows(sea), { fill_color: COLOURS.SEA });
    this.fill(pathRows(land), { fill_color: COLOURS.LAND });
    this.stroke(coasts, COLOURS.COAST, 0.6);
    this.stroke(graticule, COLOURS.GRID, 0.7);
    const style = { text_color: COLOURS.MUTED, text_font: FONT, text_font_size: "10px", padding: 3 };
    this.plot.text({ source: ticks[0], anchor: "bottom_center", ...style });
    this.plot.text({ source: ticks[1], anchor: "center_left", ...style });
  }

  drawFootprints() {
    const shared = () => ({
      source: this.acquisitions,
      view: new Bokeh.CDSView({ filter: this.shown }),
      fill_color: field("colour"),
      line_color: field("colour"),
      selection_line_color: COLOURS.INK,
      selection_line_width: 2,
      nonselection_fill_alpha: 0.3 * this.layers.footprintAlpha,
      nonselection_line_alpha: 0.2,
    });
    const line_width = this.acquisitions.length >= 300 ? 0.3 : this.layers.chances ? 1.6 : 1;
    const renderers = [
      this.plot.patches({ ...shared(), fill_alpha: this.layers.footprintAlpha, line_width }),
      this.plot.scatter({ ...shared(), size: this.footprintDotPx, line_width: this.layers.chances ? this.dotPx / 8 : 1 }),
    ];
    for (const renderer of renderers) renderer.setv({ name: "acquisitions", tags: ["acquisitions-table"] });
    return renderers;
  }

  /** Bokeh draws rows in their order, so the shading has a source of its own, with the clearest last. */
  drawChances() {
    const { row, shade } = this.layers.chances;
    const ordered = (name) => [name, Array.from(row, (each) => this.acquisitions.data[name][each])];
    const source = sourceOf({ shade, ...Object.fromEntries(["xs", "ys", "x", "y"].map(ordered)) }, "chance rows");
    this.shownChances = new Bokeh.IndexFilter();
    const style = { source, fill_color: field("shade"), line_color: null, nonselection_fill_alpha: 0.2 };
    const shared = () => ({ ...style, view: new Bokeh.CDSView({ filter: this.shownChances }) });
    this.plot.patches(shared()).name = "chances";
    this.plot.scatter({ ...shared(), size: this.footprintDotPx }).name = "chances";
    const { selected } = this.acquisitions;
    selected.properties.indices.change.connect(() => (source.selected.indices = this.chanceRows(selected.indices)));
  }

  chanceRows(acquisitions) {
    const wanted = new Set(acquisitions);
    return rowsWhere(this.layers.chances.row, (row) => wanted.has(row));
  }

  /** Over the shading, footprints are only outlined. */
  fillFootprints(filled) {
    for (const { glyph, selection_glyph, nonselection_glyph } of this.footprints) {
      for (const each of [glyph, selection_glyph, nonselection_glyph]) each.fill_color = filled ? field("colour") : null;
    }
  }

  drawDots() {
    const weight = { size: this.dotPx + 2, line_width: Math.min(this.dotPx / 3, 1.6) };
    for (const { kind, colour, marker, dots } of this.layers.targetDots) {
      const renderer = this.plot.scatter({ source: dots, marker, color: colour, ...weight });
      renderer.setv({ name: kind, tags: ["targets-table"] });
    }
    const style = { marker: "triangle", size: 14, fill_color: COLOURS.STATION, line_color: "white" };
    const stations = this.plot.scatter({ source: this.layers.stations, ...style });
    stations.setv({ name: "stations", tags: ["stations-table"] });
  }

  drawTags() {
    const each = (pick) => this.layers.tags.map(pick);
    const source = sourceOf({
      x: each((tag) => tag.place_km[0]),
      y: each((tag) => tag.place_km[1]),
      xs: each((tag) => [tag.anchor_km[0], tag.place_km[0]]),
      ys: each((tag) => [tag.anchor_km[1], tag.place_km[1]]),
      text: each((tag) => tag.text),
    });
    this.shownTags = new Bokeh.IndexFilter();
    const shared = () => ({ source, view: new Bokeh.CDSView({ filter: this.shownTags }) });
    const letters = { text_color: COLOURS.INK, text_font: FONT, text_font_size: "11px", text_align: "center" };
    const box = { background_fill_color: "white", background_fill_alpha: 0.85, padding: 3, border_radius: 3 };
    this.plot.multi_line({ ...shared(), line_color: COLOURS.INK, line_width: 0.8 }).name = "tags";
    this.plot.text({ ...shared(), anchor: "center", ...letters, ...box }).name = "tags";
  }

  /** Show only these acquisitions. */
  show(rows) {
    this.shown.indices = rows;
    if (this.layers.chances) this.shownChances.indices = this.chanceRows(rows);
    this.shownTags.indices = rowsWhere(this.layers.tags, (tag) => rows.includes(tag.row));
  }

  drawChosen() {
    const style = { line_color: COLOURS.INK, line_width: 2.5, fill_color: null };
    this.chosenArea = this.fill({ xs: [], ys: [] }, style).data_source;
    this.chosenDot = this.plot.scatter({ source: { x: [], y: [] }, size: 20, ...style }).data_source;
  }

  /** West, south, east and north. */
  targetBounds(row) {
    return this.layers.targetBounds.subarray(4 * row, 4 * row + 4);
  }

  /** Outline a target. For null, ring the dots of these acquisitions instead, if they are few. */
  outline(row, acquisitions) {
    const { xs, ys, row: rows } = this.areas.data;
    const area = rows.indexOf(row);
    const [x, y] = this.targetBounds(row);
    this.chosenArea.data = area < 0 ? { xs: [], ys: [] } : { xs: [xs[area]], ys: [ys[area]] };
    const ringed = row === null && acquisitions.length <= 20 ? acquisitions : [];
    const dots = (axis) => ringed.map((each) => this.acquisitions.data[axis][each]);
    this.chosenDot.data = row !== null && area < 0 ? { x: [x], y: [y] } : { x: dots("x"), y: dots("y") };
  }
}
