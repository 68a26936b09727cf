// What the figures share. Words from a user never go where Bokeh would read `$$` as a formula.
"use strict";

const COLOURS = page.data.colours;
const FONT = "system-ui, sans-serif";
const field = (name) => ({ field: name });
const sourceOf = (data, name = null) => new Bokeh.ColumnDataSource({ data, name });
const rowsWhere = (values, test) => Array.from(values.keys()).filter((row) => test(values[row], row));

/** Flat arrays as a row for each shape or line. */
function pathRows({ x, y, breaks }) {
  const cut = (values) => Array.from(breaks.subarray(1), (end, row) => values.subarray(breaks[row], end));
  return { xs: cut(x), ys: cut(y) };
}

/** An empty figure as wide as its element. */
function chart(height, options) {
  const usual = { tools: [], toolbar_location: null, sizing_mode: "stretch_width", outline_line_color: null };
  const plot = Bokeh.Plotting.figure({ height, lod_threshold: null, ...usual, ...options });
  plot.toolbar.logo = null;
  for (const grid of plot.grids) grid.setv({ grid_line_color: COLOURS.GRID, grid_line_alpha: 0.6 });
  for (const axis of plot.axes) {
    axis.setv({
      axis_line_color: COLOURS.GRID,
      major_tick_line_color: null,
      minor_tick_line_color: null,
      major_label_text_color: COLOURS.MUTED,
      major_label_text_font: FONT,
      axis_label_text_color: COLOURS.MUTED,
      axis_label_text_font: FONT,
      axis_label_text_font_size: "12px",
      axis_label_text_font_style: "normal",
    });
  }
  if (options.x_axis_type === "datetime") plot.xaxis.formatter = utcFormatter();
  return plot;
}

function utcFormatter() {
  const formats = { milliseconds: "%T.%3N", seconds: "%T", minsec: "%T", minutes: "%d %b %H:%M" };
  const dated = { hourmin: "%d %b %H:%M", hours: "%d %b %H:%M", days: "%d %b", months: "%b %Y" };
  return new Bokeh.DatetimeTickFormatter({ ...formats, ...dated, boundary_scaling: false });
}

function drawLimits(plot, levels) {
  plot.hspan(levels, { line_color: COLOURS.MUTED, line_dash: "dashed" });
}

/** Draw each figure in the element of its key. The promise is kept once all are painted. */
async function drawFigures(figures) {
  const sheet = new Bokeh.Document({ roots: Object.values(figures) });
  await Bokeh.embed.add_document_standalone(sheet, document.body, Object.keys(figures).map(byId));
  if (!sheet.is_idle) await new Promise((resolve) => sheet.idle.connect(resolve));
}
