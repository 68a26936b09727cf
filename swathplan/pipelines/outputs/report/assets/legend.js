// The map's legend: which layers and acquisitions are shown, and in which colours.
"use strict";

const boxes = (group) => [...document.querySelectorAll(`input[name="${group}"]`)];
const ticked = (group) => new Set(boxes(group).flatMap((box) => (box.checked ? [box.value] : [])));

/** A colour for each satellite. With more satellites than colours, the busiest that are ticked get them. */
function satelliteColours() {
  const usual = page.data.satelliteColours;
  if (usual.length <= COLOURS.SERIES.length) return usual;
  const colours = usual.map(() => COLOURS.OTHERS);
  const busiest = [...ticked("satellite")].slice(0, COLOURS.SERIES.length - 1); // The legend is in that order.
  busiest.forEach((position, rank) => (colours[position] = COLOURS.SERIES[rank]));
  for (const box of boxes("satellite")) box.nextElementSibling.style.color = colours[box.value];
  return colours;
}

/** A colour for each acquisition, by what the menu says. The legend shows only the swatches in use. */
function chosenColours({ satellite, direction }) {
  const choice = byId("colour-by")?.value ?? "direction";
  for (const group of ["satellite", "imaging", "direction"]) {
    byId(`${group}-toggles`)?.classList.toggle("uncoloured", group !== choice);
  }
  if (choice === "direction") return direction.map((name) => COLOURS.BY_DIRECTION[name]);
  const { kinds } = page.data.timeline;
  const colours = choice === "imaging" ? kinds.map((kind) => COLOURS.BY_IMAGING[kind]) : satelliteColours();
  return Array.from(satellite, (position) => colours[position]);
}

function connectLegend(map, timeline, acquisitions) {
  function recolour() {
    acquisitions.data = { ...acquisitions.data, colour: chosenColours(acquisitions.data) };
    const colours = satelliteColours();
    for (const { data_source: source } of timeline.levelLines) {
      source.data = { ...source.data, colour: Array.from(source.data.satellite, (position) => colours[position]) };
    }
  }

  function filter() {
    const [satellites, directions, kinds] = ["satellite", "direction", "imaging"].map(ticked);
    const isOfKind = (position) => !byId("imaging-toggles") || kinds.has(page.data.timeline.kinds[position]);
    const isShown = (position) => satellites.has(String(position)) && isOfKind(position);
    const { satellite, direction } = acquisitions.data;
    if (page.data.satelliteColours.length > COLOURS.SERIES.length) recolour();
    map.show(rowsWhere(satellite, (each, row) => isShown(each) && directions.has(direction[row])));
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
    box.onchange = () => {
      for (const renderer of renderers) renderer.visible = box.checked;
      if (box.value === "chances") map.fillFootprints(!box.checked);
    };
  }
  for (const box of ["satellite", "imaging", "direction"].flatMap(boxes)) box.onchange = filter;
  byId("all-satellites")?.addEventListener("click", () => tickSatellites(true));
  byId("no-satellites")?.addEventListener("click", () => tickSatellites(false));
  byId("colour-by")?.addEventListener("change", recolour);
}
