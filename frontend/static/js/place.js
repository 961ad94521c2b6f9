// In a building's form: the browser's time zone, that zone's country, and the country's regions.

import { call } from "./api.js";

export function watchPlaces() {
  document.addEventListener("change", ({ target }) => {
    const place = target.closest("[data-place]");
    if (place && target.name === "timezone") followZone(place);
    if (place && target.name === "country") listRegions(place);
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
  const code = country.value;
  region.length = 1;
  const regions = code ? await call("GET", `/countries/${code}/subdivisions`) : {};
  if (code !== country.value) return;
  region.length = 1;
  const byName = Object.entries(regions).sort((a, b) => a[1].localeCompare(b[1]));
  region.append(...byName.map(([value, name]) => new Option(name, value)));
}
