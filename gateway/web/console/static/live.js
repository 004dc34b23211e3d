// Keeps the parts marked data-live up to date. It asks, and holds no connection open, so a proxy
// cannot stall it unnoticed and a gateway can stop at any moment.

import { fetchPage } from "./api.js";

const EVERY_MS = 2000;
const PATIENCE_MS = 6000;
const UNAUTHORIZED = 401;

const title = document.title;
const liveParts = (page) => [...page.querySelectorAll("[data-live]")];
const shown = new Map(liveParts(document).map((part) => [part.id, part.outerHTML]));
let latest = 0;
let pressing = false;

// Nothing may move under a finger that is choosing what to cancel, or is halfway through a click.
const isInUse = (part) => pressing || part.closest("dialog[open]");

function replace(part, fresh) {
  shown.set(part.id, fresh.outerHTML);
  const controls = (root) => [...root.querySelectorAll("a, button, input, summary")];
  const key = (control) => {
    const around = control.closest("form, [data-key]")?.dataset;
    return [control.tagName, control.getAttribute("href"), around?.post, around?.key].join();
  };
  const before = new Map(controls(part).map((control) => [key(control), control]));
  const focused = document.activeElement;
  part.replaceWith(fresh);
  for (const control of controls(fresh)) {
    const old = before.get(key(control));
    if (old?.checked) control.checked = true;
    if (old?.parentElement.open) control.parentElement.open = true;
    if (old === focused) control.focus({ preventScroll: true });
  }
}

function show(page) {
  if (page.querySelector("main").dataset.version !== document.querySelector("main").dataset.version) {
    const stale = document.getElementById("stale");
    if (stale) stale.hidden = false;
    else if (!document.querySelector("dialog[open], button:disabled")) location.reload();
  }
  for (const fresh of liveParts(page)) {
    const part = document.getElementById(fresh.id);
    if (part && shown.get(part.id) !== fresh.outerHTML && !isInUse(part)) replace(part, fresh);
  }
}

function setOffline(offline) {
  document.getElementById("offline").hidden = !offline;
  document.body.classList.toggle("offline", offline);
  document.title = offline ? `⚠ ${document.getElementById("offline").textContent.trim()}` : title;
}

export async function refresh() {
  const turn = ++latest;
  const address = new URL(location);
  address.searchParams.set("refresh", "");
  try {
    const page = await fetchPage(address, PATIENCE_MS);
    if (turn === latest) show(page);
    setOffline(false);
  } catch (error) {
    if (error.status === UNAUTHORIZED) location.reload();
    else setOffline(true);
  }
}

async function keepRefreshing() {
  await refresh();
  setTimeout(keepRefreshing, EVERY_MS);
}

addEventListener("pointerdown", () => (pressing = true));
for (const end of ["pointerup", "pointercancel", "pointermove"]) {
  addEventListener(end, ({ buttons }) => (pressing &&= buttons > 0));
}
document.addEventListener("visibilitychange", refresh);
setTimeout(keepRefreshing, EVERY_MS);
