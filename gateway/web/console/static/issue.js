// Drafting a warning. Any change takes the preview away, so that only what was seen is submitted.

import { ask, complain, fetchPage, fieldsOf, showPart } from "./api.js";
import { button, searchPlaces } from "./search.js";

const VILLAGE_DIGITS = 11;
const draft = document.getElementById("draft");
const preview = document.getElementById("preview");
const box = document.getElementById("place-search");
const chosen = new Map(); // each name's codes
const areas = () => [...chosen.values()].flat();
const fields = () => ({ ...fieldsOf(draft), areas: areas() });

function redraw() {
  for (const group of draft.querySelectorAll("[data-if]")) {
    const applies = group.dataset.is.split(" ").includes(draft.elements[group.dataset.if].value);
    group.hidden = group.disabled = !applies;
  }
  const list = document.getElementById("chosen");
  const chips = [...chosen.keys()].map((name) =>
    Object.assign(button(name, () => toggle(name)), { ariaLabel: `${list.dataset.remove} ${name}` }),
  );
  list.replaceChildren(...chips);
  for (const { classList, dataset } of draft.querySelectorAll("[data-code]")) {
    classList.toggle("chosen", areas().some((code) => dataset.code.startsWith(code)));
    classList.toggle("partly", areas().some((code) => code.startsWith(dataset.code)));
  }
}

function changed() {
  preview.replaceChildren();
  draft.querySelector(".error")?.remove();
  redraw();
}

function toggle(name, codes) {
  if (!chosen.delete(name)) chosen.set(name, codes);
  changed();
}

async function zoom(code) {
  try {
    const page = await fetchPage(`/console/issue?in=${code}`);
    document.getElementById("picker").replaceWith(page.getElementById("picker"));
    redraw();
  } catch (error) {
    complain(draft, error);
  }
}

searchPlaces(box, ({ name, codes }) => {
  box.value = "";
  chosen.set(name, codes);
  changed();
});

draft.addEventListener("input", changed);
draft.addEventListener("click", ({ target: { dataset } }) => {
  if (dataset.whole) toggle(dataset.name, [dataset.whole]);
  else if (dataset.code?.length === VILLAGE_DIGITS) toggle(dataset.name, [dataset.code]);
  else if ((dataset.zoom ?? dataset.code) !== undefined) zoom(dataset.zoom ?? dataset.code);
});

draft.addEventListener("submit", async (event) => {
  event.preventDefault();
  const asked = fields();
  try {
    const html = await (await ask("/console/preview", asked)).text();
    if (JSON.stringify(asked) !== JSON.stringify(fields())) return;
    showPart(preview, html);
  } catch (error) {
    complain(draft, error);
  }
});

redraw();
