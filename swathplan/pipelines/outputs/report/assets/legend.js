// The map's legend: which layers, directions and satellites are shown, and in which colours.
"use strict";

const boxes = (group) => [...document.querySelectorAll(`input[name="${group}"]`)];
const ticked = (group) => new Set(boxes(group).flatMap((box) => (box.checked ? [box.value] : [])));

/** A colour for each acquisition, by what the menu says. The legend shows only the swatches in use. */
function chosenColours({ satellite, direction }) {
  const choice = byId("colour-by")?.value ?? "direction";
  for (const group of ["satellite", "direction"]) {
    byId(`${group}-toggles`)?.classList.toggle("uncoloured", group !== choice);
  }
  if (choice === "direction") return direction.map((name) => COLOURS.BY_DIRECTION[name]);
  return Array.from(satellite, (position) => page.data.satelliteColours[position]);
}

function connectLegend(map, timeline, acquisitions) {
  function filter() {
    const [satellites, directions] = [ticked("satellite"), ticked("direction")];
    const isShown = (position) => satellites.has(String(position));
    const { satellite, direction } = acquisitions.data;
    map.shown.indices = rowsWhere(satellite, (each, row) => isShown(each) && directions.has(direction[row]));
    for (const lines of timeline.levelLines) {
      lines.view.filter.indices = rowsWhere(lines.data_source.data.satellite, isShown);
    }
  }

  function tickSatellites(checked) {
    for (const box of boxes("satellite")) box.checked = checked;
    filter();
  }

  for (const box of boxes("layer")) {
    const renderers = map.plot.renderers.filter((renderer) => renderer.name === box.value);
    box.onchange = () => renderers.forEach((renderer) => (renderer.visible = box.checked));
  }
  for (const box of [...boxes("satellite"), ...boxes("direction")]) box.onchange = filter;
  byId("all-satellites")?.addEventListener("click", () => tickSatellites(true));
  byId("no-satellites")?.addEventListener("click", () => tickSatellites(false));
  byId("colour-by")?.addEventListener("change", () => {
    acquisitions.data = { ...acquisitions.data, colour: chosenColours(acquisitions.data) };
  });
}
