// The export's times are typed without a zone, and the API needs one.

import { fieldsOf } from "./api.js";

document.getElementById("export").addEventListener("submit", (event) => {
  event.preventDefault();
  location.assign(`${event.target.action}?${new URLSearchParams(fieldsOf(event.target))}`);
});
