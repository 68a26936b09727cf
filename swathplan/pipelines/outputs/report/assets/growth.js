// Two things that grow: coverage over the horizon, and the plan's value over the search.
"use strict";

/** A value that holds from each x until the next, and the last one until `end`. */
function drawSteps(plot, { x, y }, end, line_color, hover) {
  const corners = {
    x: Array.from(x).flatMap((from, row) => [from, x[row + 1] ?? end]),
    y: Array.from(y).flatMap((value) => [value, value]),
  };
  corners.ceiling = corners.y.map((value) => Math.ceil(1000 * value) / 1000); // A rounded bound stays a bound.
  const renderers = [plot.line({ source: corners, line_color, line_width: 2 })];
  plot.add_tools(new Bokeh.HoverTool({ renderers, mode: "vline", line_policy: "prev", limit: 1, ...hover }));
}

function coverageFigure({ reachable, imaged, clear, delivered, earned }, span) {
  const axes = { x_axis_type: "datetime", x_range: span, y_range: [0, 1.04 * (Math.max(reachable, earned?.y.at(-1) ?? 0) || 1)] };
  const plot = chart(260, { ...axes, min_border_right: 36 });
  plot.xaxes[0].ticker.desired_num_ticks = 4;
  plot.yaxis.formatter = new Bokeh.NumeralTickFormatter({ format: "0.[00]%" });
  drawLimits(plot, [reachable]);
  const formatters = { "@x": "datetime" };
  const hover = (label) => ({ tooltips: [["UTC", "@x{%F %T}"], [label, "@y{0.0%}"]], formatters });
  if (earned) drawSteps(plot, earned, span[1], COLOURS.ASCENDING, hover(clear ? "Expected reward" : "Reward"));
  if (delivered) drawSteps(plot, delivered, span[1], COLOURS.DOWNLINK, hover("On the ground"));
  drawSteps(plot, imaged, span[1], COLOURS.DESCENDING, hover("Imaged"));
  if (clear) drawSteps(plot, clear, span[1], COLOURS.EXPECTED_CLEAR, hover("Expected clear"));
  return plot;
}

function searchFigure({ objective, bound, clear }) {
  const end = 1.1 * Math.max(objective.x.at(-1) ?? 0, 0.01);
  const labels = { x_axis_label: "Seconds of search", y_axis_label: clear ? "Expected reward" : "Reward" };
  const plot = chart(260, { x_range: [0, end], y_range: bound.y.some(Boolean) ? undefined : [0, 1], ...labels });
  plot.yaxis.formatter = new Bokeh.NumeralTickFormatter({ format: "0,0.[000]" });
  const curves = [["Bound", bound, COLOURS.ASCENDING, "ceiling"], ["Plan", objective, COLOURS.DESCENDING, "y"]];
  for (const [label, steps, colour, shown] of curves) {
    const tooltips = [["Seconds", "@x{0.00}"], [label, `@${shown}{0,0.[000]}`]];
    drawSteps(plot, steps, end, colour, { tooltips });
    plot.scatter({ source: { x: steps.x.slice(-1), y: steps.y.slice(-1) }, color: colour, size: 7 });
  }
  return plot;
}
