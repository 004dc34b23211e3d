// Zooming the map, and going back in time.

import { TAIWAN } from "./api.js";
import { refresh } from "./live.js";

const VILLAGE_DIGITS = 11;
const MINUTE_MS = 60000;
const minutes = document.getElementById("minutes");
const moment = document.getElementById("moment");
const now = () => Date.parse(document.getElementById("clock").dataset.now);

function goTo(taiwanTime) {
  const address = new URL(location);
  if (taiwanTime) address.searchParams.set("at", taiwanTime + TAIWAN);
  else address.searchParams.delete("at");
  history.replaceState(null, "", address);
  refresh();
}

minutes.addEventListener("input", () => {
  const inTaiwan = new Date(now() + (minutes.valueAsNumber + 8 * 60) * MINUTE_MS);
  moment.value = minutes.valueAsNumber ? inTaiwan.toISOString().slice(0, 16) : "";
});
minutes.addEventListener("change", () => goTo(moment.value));
moment.addEventListener("change", () => {
  if (!moment.reportValidity()) return;
  minutes.value = moment.value ? (Date.parse(moment.value + TAIWAN) - now()) / MINUTE_MS : 0;
  goTo(moment.value);
});

document.addEventListener("click", ({ target }) => {
  const code = target.dataset.zoom ?? target.dataset.code;
  if (code === undefined || code.length === VILLAGE_DIGITS) return;
  const address = new URL(location);
  address.searchParams.set("in", code);
  location.assign(address);
});
