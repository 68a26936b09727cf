// A lane for each used satellite's imaging, slews and downloads, with recorder and battery on the same clock.
"use strict";

// Where each kind of bar lies in its lane, in lanes: its middle from the lane's, and its height.
const IMAGING = { offset: -0.14, height: 0.54 };
const SENDING = { offset: 0.3, height: 0.22 };

function barColumns(events, { offset, height }) {
  const middle = events.start.map((start, row) => (start + events.end[row]) / 2);
  const at = (shift) => Float32Array.from(events.satellite, (satellite) => satellite + offset + shift);
  return { ...events, middle, lane: at(0), top: at(-height / 2), bottom: at(height / 2) };
}

/** Thick lines, which a canvas draws faster than rectangles. */
function drawSpans({ plot, lanePx }, source, [from, to], height, line_color) {
  const ends = [from, "lane", to, "lane"].map(field);
  return plot.segment(...ends, { source, line_color, line_width: height * lanePx, nonselection_line_alpha: 0.25 });
}

/** Each bar has a tick in its middle, which can be seen and hit when the bar is under a pixel wide. */
function drawBars(lanes, source, line_color, { height }, table) {
  const chosen = { selection_line_color: COLOURS.INK, selection_line_width: 4, nonselection_line_alpha: 0.25 };
  const ends = ["middle", "top", "middle", "bottom"].map(field);
  const renderers = [
    drawSpans(lanes, source, ["start", "end"], height, line_color),
    lanes.plot.segment(...ends, { source, line_color, line_width: source.length < 300 ? 3 : 1.5, ...chosen }),
  ];
  for (const renderer of renderers) renderer.tags = [table];
  return renderers;
}

class Timeline {
  constructor({ span, satellites, labels, sending, levels }, acquisitions, satelliteColours) {
    const [start, end] = span;
    Object.assign(this, { satellites, labels });
    this.clock = new Bokeh.Range1d({ start, end, bounds: span, min_interval: 1000, name: "clock" });
    this.levelLines = [];
    // The axis is a figure of its own, so that it stays in sight while the lanes scroll.
    this.figures = {
      lanes: this.drawLanes(acquisitions, sourceOf(barColumns(sending, SENDING))),
      clock: this.onClock(30, { y_range: [0, 1], y_axis_type: null }),
    };
    for (const [id, corners] of Object.entries(levels)) {
      this.figures[id] = this.drawLevels(id, corners, satelliteColours);
    }
  }

  onClock(height, options) {
    const modifiers = { ctrl: true }; // The plain wheel scrolls the lanes.
    const wheel = new Bokeh.WheelZoomTool({ dimensions: "width", modifiers, maintain_focus: false });
    const tools = { tools: [new Bokeh.PanTool({ dimensions: "width" }), wheel], active_scroll: wheel };
    const borders = { min_border: 0, min_border_left: 190, min_border_right: 44 };
    return chart(height, { x_range: this.clock, x_axis_type: "datetime", ...tools, ...borders, ...options });
  }

  drawLanes(acquisitions, downlinks) {
    const rows = Array.from(this.satellites.keys());
    const lanePx = Math.min(Math.max(Math.floor(300 / rows.length), 22), 44);
    const count = Math.max(rows.length, 1); // An empty plan gets one blank lane.
    const plot = this.onClock(count * lanePx, { name: "lanes", y_range: [count - 0.5, -0.5] });
    plot.xaxis.visible = plot.ygrid.visible = false;
    plot.yaxis.ticker = new Bokeh.FixedTicker({ ticks: rows });
    plot.yaxis.major_label_overrides = new Map(
      this.labels.map((text, row) => [row, new Bokeh.PlainText({ text })]),
    );
    const shaded = rows.filter((row) => row % 2 === 0);
    const stripes = { y0: shaded.map((row) => row - 0.5), y1: shaded.map((row) => row + 0.5) };
    plot.hstrip({ ...stripes, color: COLOURS.SEA }).level = "image";

    const lanes = { plot, lanePx };
    if (acquisitions.data.turn.some((turn, row) => turn < acquisitions.data.start[row])) {
      drawSpans(lanes, acquisitions, ["turn", "start"], 0.2, COLOURS.SLEW);
    }
    drawBars(lanes, downlinks, COLOURS.DOWNLINK, SENDING, "downlinks-table");
    const renderers = drawBars(lanes, acquisitions, field("colour"), IMAGING, "acquisitions-table");
    plot.add_tools(new Bokeh.TapTool({ renderers }));
    return plot;
  }

  drawLevels(id, corners, satelliteColours) {
    const { satellite, capacities, label } = corners;
    const top = corners.y.reduce((a, b) => Math.max(a, b), Math.max(0, ...capacities));
    const plot = this.onClock(150, { y_range: [0, 1.08 * top], y_axis_label: label, min_border_top: 8 });
    plot.yaxes[0].ticker.desired_num_ticks = 4;
    drawLimits(plot, capacities);
    const paths = pathRows(corners);
    if (id === "recorder") {
      // Its last corner is its last change, and it holds that level to the end.
      paths.xs = paths.xs.map((times) => [...times, this.clock.bounds[1]]);
      paths.ys = paths.ys.map((levels) => [...levels, levels.at(-1)]);
    }
    const each = (values) => Array.from(satellite, (position) => values[position]);
    const columns = { ...paths, satellite, name: each(this.satellites), colour: each(satelliteColours) };
    const lines = plot.multi_line({
      source: sourceOf(columns, id),
      view: new Bokeh.CDSView({ filter: new Bokeh.IndexFilter() }),
      line_color: field("colour"),
      line_alpha: Math.min(Math.max(8 / satellite.length, 0.15), 0.9),
      line_width: 1.3,
      selection_line_alpha: 1,
      selection_line_width: 2,
      nonselection_line_alpha: 0.06,
    });
    const tooltips = [["Satellite", "@name"], ["UTC", "$snap_x{%F %T}"], [label, "$snap_y{0,0.[00]}"]];
    const formatters = { $snap_x: "datetime" };
    plot.add_tools(new Bokeh.HoverTool({ renderers: [lines], tooltips, formatters, limit: 2 }));
    this.levelLines.push(lines);
    return plot;
  }

  frame(start, end) {
    const [first, last] = this.clock.bounds;
    this.clock.setv({ start: Math.max(start, first), end: Math.min(end, last) });
  }

  zoom(factor) {
    const { start, end, min_interval: least } = this.clock;
    const half = Math.max((end - start) * factor, least) / 2;
    this.frame((start + end) / 2 - half, (start + end) / 2 + half);
  }

  /** Bring out the levels of a set of satellites, and scroll to the first one's lane. */
  stress(satellites) {
    for (const { data_source: source } of this.levelLines) {
      source.selected.indices = rowsWhere(source.data.satellite, (satellite) => satellites.has(satellite));
    }
    if (satellites.size === 0) return;
    const frame = byId("lanes-frame");
    const tops = Array.from(satellites, (row) => ((row + 0.5) * frame.scrollHeight) / this.satellites.length);
    if (!tops.some((top) => top > frame.scrollTop && top < frame.scrollTop + frame.clientHeight)) {
      frame.scrollTop = Math.min(...tops) - frame.clientHeight / 2;
    }
  }
}
