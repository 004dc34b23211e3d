// The box that finds a place by part of its name.

import { ask, complain } from "./api.js";

export function button(text, onClick) {
  const made = Object.assign(document.createElement("button"), { type: "button", textContent: text });
  made.addEventListener("click", onClick);
  return made;
}

export function searchPlaces(box, onChosen, isWanted = () => true) {
  const found = document.getElementById("places-found");
  const english = document.documentElement.lang === "en";
  const offer = (place) =>
    button(english ? `${place.name} ${place.english}` : place.name, () => {
      found.replaceChildren();
      onChosen(place);
    });

  box.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  box.addEventListener("input", async () => {
    const typed = box.value;
    try {
      const { places } = await (await ask(`/v1/places?q=${encodeURIComponent(typed)}`)).json();
      if (typed !== box.value) return;
      const offers = places.filter(isWanted).map(offer);
      found.replaceChildren(...(offers.length || !typed ? offers : [found.dataset.none]));
    } catch (error) {
      complain(found, error);
    }
  });
}
