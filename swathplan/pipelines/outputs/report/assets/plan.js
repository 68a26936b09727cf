// Puts the report together.
"use strict";

page.drawn = (function drawReport({ data, tables }) {
  const { imaging, span } = data.timeline;
  const columns = {
    ...barColumns(imaging, IMAGING),
    ...pathRows(data.map.footprints),
    ...data.map.footprintDots,
    colour: chosenColours(imaging),
  };
  const acquisitions = sourceOf(columns, "acquisition rows");
  const map = new PlanMap(data.map, acquisitions);
  const timeline = new Timeline(data.timeline, acquisitions, data.satelliteColours);

  addTooltips(map.plot, byId("map"), tables);
  addTooltips(timeline.figures.lanes, byId("lanes"), tables);
  connectLegend(map, timeline, acquisitions);
  new PageSelection(map, timeline, acquisitions, page);
  byId("zoom-in").onclick = () => timeline.zoom(1 / 3);
  byId("zoom-out").onclick = () => timeline.zoom(3);
  byId("zoom-whole").onclick = () => timeline.frame(...span);

  return drawFigures({
    map: map.plot,
    ...timeline.figures,
    coverage: coverageFigure(data.growth, span),
    search: searchFigure(data.growth),
  });
})(page);
