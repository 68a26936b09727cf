// Reads the page's content, and puts each table in its place.
"use strict";

function unpacked(_key, value) {
  if (!value?.typedArray) return value;
  const text = atob(value.base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new globalThis[value.typedArray](bytes.buffer);
}

const byId = (id) => document.getElementById(id);
const content = JSON.parse(byId("page-content").textContent, unpacked);
const page = {
  data: content.data,
  tables: Object.fromEntries(
    Object.entries(content.tables).map(([id, table]) => [id, new SortableTable(byId(id), table)]),
  ),
  drawn: Promise.resolve(), // A script that draws later puts its own promise here.
};

addEventListener("load", () => page.drawn.then(() => (document.body.dataset.ready = "")));
