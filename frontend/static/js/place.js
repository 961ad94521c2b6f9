// In a building's form: the browser's time zone, that zone's country, the country's regions,
// and the search for a place.

import { call } from "./api.js";

export function watchPlaces() {
  document.addEventListener("change", ({ target }) => {
    const place = target.closest("[data-place]");
    if (place && target.name === "timezone") followZone(place);
    if (place && target.name === "country") listRegions(place);
  });
  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-place-find]")) search(target.closest("[data-place]"));
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("[data-place-search]")) return;
    event.preventDefault();
    search(event.target.closest("[data-place]"));
  });
  for (const place of document.querySelectorAll("[data-place]")) {
    const zone = field(place, "timezone");
    if (zone.value) continue;
    zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
    followZone(place);
  }
}

function field(place, name) {
  return place.querySelector(`[name=${name}]`);
}

function followZone(place) {
  const code = field(place, "timezone").selectedOptions[0]?.dataset.country;
  const country = field(place, "country");
  if (!code || code === country.value || ![...country.options].some((option) => option.value === code)) return;
  country.value = code;
  listRegions(place);
}

async function listRegions(place) {
  const [country, region] = [field(place, "country"), field(place, "subdivision")];
  const [code, wanted] = [country.value, place.dataset.foundRegion];
  delete place.dataset.foundRegion;
  region.length = 1;
  const regions = code ? await call("GET", `/countries/${code}/subdivisions`) : {};
  if (code !== country.value) return;
  region.length = 1;
  const byName = Object.entries(regions).sort((a, b) => a[1].localeCompare(b[1]));
  region.append(...byName.map(([value, name]) => new Option(name, value, false, value === wanted)));
}

function searchParts(place) {
  return ["search", "status", "found"].map((name) => place.querySelector(`[data-place-${name}]`));
}

async function search(place) {
  const [input, status, list] = searchParts(place);
  const text = input.value.trim();
  list.replaceChildren();
  status.textContent = text.length < 2 ? "Type at least two letters." : "Searching…";
  if (text.length < 2) return;
  try {
    const { places } = await call("GET", `/places?${new URLSearchParams({ search: text })}`);
    if (text !== input.value.trim()) return status.replaceChildren();
    status.textContent = places.length ? "Choose the place:" : "Nothing was found. Try the nearest town, by its name alone.";
    list.replaceChildren(...places.map((found) => choiceOf(place, found)));
  } catch (error) {
    status.textContent = error.message;
  }
}

function choiceOf(place, found) {
  const button = Object.assign(document.createElement("button"), { type: "button", className: "small", textContent: found.label });
  button.addEventListener("click", () => choose(place, found));
  return button;
}

function choose(place, found) {
  const [input, status, list] = searchParts(place);
  for (const name of ["latitude", "longitude", "timezone"]) field(place, name).value = found[name] ?? field(place, name).value;
  const country = field(place, "country");
  // A region that the user chose stands, unless the place says otherwise.
  const kept = country.value === found.country ? field(place, "subdivision").value : "";
  place.dataset.foundRegion = found.subdivision ?? kept;
  country.value = found.country ?? "";
  country.dispatchEvent(new Event("change", { bubbles: true }));
  status.textContent = `Set to ${found.label}.${found.timezone ? "" : " Check the time zone."}`;
  list.replaceChildren();
  input.focus();
}
