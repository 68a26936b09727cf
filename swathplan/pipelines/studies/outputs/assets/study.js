// Marks the leading design's rows, and narrows or stacks any table that would otherwise be cut off at the side.
"use strict";

for (const [id, table] of Object.entries(page.tables)) {
  const [first] = table.columns;
  if (first.title === "Design") table.mark(table.everyRow.filter((row) => first.values[row] === page.data.leader));

  for (const { firstChild: button } of table.headings) {
    const words = button.textContent.split(/(?<=[_.])/); // A key may break where a name would have a space.
    button.replaceChildren(...words.flatMap((word) => [word, element("wbr")]));
  }

  const frame = byId(id).querySelector(".table-scroll");
  const fit = () => {
    const remedies = ["tight", "stacked"];
    frame.classList.remove(...remedies);
    for (const remedy of remedies) frame.classList.toggle(remedy, frame.scrollWidth > frame.clientWidth);
  };
  new MutationObserver(fit).observe(table.body, { childList: true }); // Another page of rows can be wider.
  addEventListener("resize", fit);
  addEventListener("load", fit);
}
