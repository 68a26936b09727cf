// One tooltip for all that lies under the pointer, made of the same rows as the tables.
"use strict";

function describeRows(table, rows) {
  const row = rows.at(-1); // the one drawn on top
  const [heading, ...details] = table.columns;
  const facts = details
    .filter((column) => column.values[row] !== null)
    .flatMap((column) => [element("dt", {}, column.title), element("dd", {}, cellText(column, row))]);
  const more = rows.length > 1 ? ` and ${rows.length - 1} more here` : "";
  const name = element("b", {}, element("bdi", {}, cellText(heading, row)));
  return element("div", {}, name, more, element("dl", { className: "facts" }, ...facts));
}

/** What the pointer is over in one plot: sets of rows by table, with the uppermost layer first. */
function rowsUnderPointer(renderers) {
  const found = new Map();
  for (const renderer of renderers.filter((each) => each.visible).reverse()) {
    const source = renderer.data_source;
    const hits = source.selection_manager.get_or_create_inspector(renderer).indices;
    const [table] = renderer.tags;
    for (const hit of hits) found.set(table, (found.get(table) ?? new Set()).add(source.data.row?.[hit] ?? hit));
  }
  return found;
}

function showTooltip(blocks, pointer) {
  const [tooltip, gapPx] = [byId("tooltip"), 14];
  tooltip.replaceChildren(...blocks);
  tooltip.hidden = blocks.length === 0;
  const { width, height } = tooltip.getBoundingClientRect();
  const fits = pointer.clientX + gapPx + width < document.documentElement.clientWidth;
  tooltip.style.left = `${Math.max(0, pointer.clientX + (fits ? gapPx : -gapPx - width))}px`;
  tooltip.style.top = `${Math.max(0, Math.min(pointer.clientY + gapPx, innerHeight - height - 4))}px`;
}

/** Describe what the pointer is over, among the renderers that are tagged with a table. */
function addTooltips(plot, place, tables) {
  const renderers = plot.renderers.filter((renderer) => renderer.tags[0] in tables);
  let pointer = { clientX: 0, clientY: 0 };
  plot.add_tools(new Bokeh.HoverTool({ renderers, tooltips: null, visible: false }));
  for (const renderer of renderers) {
    renderer.data_source.inspect.connect(([inspected]) => {
      if (inspected !== renderer) return;
      const found = Array.from(rowsUnderPointer(renderers));
      showTooltip(found.map(([id, rows]) => describeRows(tables[id], [...rows])), pointer);
    });
  }
  const hide = () => (byId("tooltip").hidden = true);
  place.addEventListener("pointermove", (event) => (pointer = event), { capture: true });
  place.addEventListener("pointerleave", hide);
  addEventListener("scroll", hide, { capture: true });
}
