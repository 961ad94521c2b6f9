// The upload page: a preview for each change of file, building or answer, and then the import.

import { call, send } from "./api.js";
import { drawCharts, removeCharts } from "./charts.js";
import { valuesOf } from "./forms.js";
import { clearProblem, goTo, showProblem } from "./messages.js";

const form = document.querySelector("[data-upload]");
const { holds, meter, limit } = form.dataset;
const [preview, progress, newBuilding] = ["preview", "progress", "new-building"].map((name) => form.querySelector(`[data-${name}]`));
const { file, building_id: building } = form.elements;
let turn = 0;
// Whether the user has chosen meters; until then the server proposes them.
let assigned = false;

function assignments() {
  return [...preview.querySelectorAll("[data-series]")].map((card) => {
    const target = card.querySelector("[data-target]").value;
    // Not `valuesOf`: the fields are still disabled when a new meter has only just been chosen.
    const fields = ["name", "measures", "role", "end_use"].map((name) => [name, card.querySelector(`[name="meter.${name}"]`).value || null]);
    const { series } = card.dataset;
    if (target !== "new") return { series, meter_id: Number(target) || null };
    const meter = Object.fromEntries(fields);
    // A parent is a meter's id, or the card of another series.
    const parent = meter.role === "sub_meter" ? card.querySelector("[data-parent]").value : "";
    return { series, new_meter: { ...meter, parent_id: Number(parent) || null }, part_of: document.getElementById(parent)?.dataset.series };
  });
}

function fileForm(more) {
  const body = new FormData();
  body.set("file", file.files[0]);
  // Appended, as each series may have an answer under the one name.
  for (const { name, value } of preview.querySelectorAll("[data-answer]")) if (value) body.append(name, value);
  for (const [name, value] of Object.entries(more)) if (value) body.set(name, value);
  return body;
}

function showProgress(doing) {
  const [bar, text] = progress.children;
  const report = (share) => {
    text.textContent = share < 1 ? "Sending the file…" : doing;
    if (share < 1) bar.value = share;
    else bar.removeAttribute("value");
  };
  progress.hidden = false;
  report(0);
  return report;
}

async function attempt(work) {
  const mine = ++turn;
  clearProblem(form);
  preview.inert = true;
  try {
    await work(() => mine === turn);
  } catch (error) {
    if (mine === turn) showProblem(form, error);
  }
  if (mine !== turn) return;
  progress.hidden = true;
  preview.inert = false;
}

async function showPreview(isLatest) {
  if (file.files[0].size > limit) throw new Error("This file is too large. Upload it in parts, such as a year at a time.");
  const { timezone, country } = valuesOf(newBuilding);
  const chosen = assigned && assignments().length && JSON.stringify(assignments());
  const body = fileForm({ holds, meter_id: meter, building_id: building.value, timezone, country, assignments: chosen });
  const html = await send("POST", "/upload/preview", body, showProgress("Reading the file…"));
  if (!isLatest()) return;
  const wasOpen = preview.querySelector("#corrections")?.open;
  const parents = chosen ? [...preview.querySelectorAll("[data-parent]")] : [];
  removeCharts(preview);
  preview.innerHTML = html;
  preview.querySelector("#corrections").open = wasOpen;
  for (const { id, value } of parents) Object.assign(document.getElementById(id) ?? {}, { value });
  drawCharts(preview);
}

async function store() {
  if (!building.value) {
    // Should the import fail, trying again must not add the building twice.
    const added = await call("POST", "/buildings", valuesOf(newBuilding));
    building.add?.(new Option(added.name, added.id));
    building.value = added.id;
    followBuilding();
  }
  const root = `/buildings/${building.value}`;
  const report = showProgress("Storing…");
  if (holds === "weather") {
    return goTo(`${root}/weather`, summary([await call("POST", `${root}/weather/imports`, fileForm({}), report)]));
  }
  const { imports } = await call("POST", `${root}/imports`, fileForm({ assignments: JSON.stringify(assignments()) }), report);
  goTo(imports.length > 1 ? root : `/meters/${imports[0].meter_id}?start=data`, summary(imports));
}

function summary(imports) {
  const [added, replaced] = ["added", "replaced"].map((name) => imports.reduce((sum, each) => sum + each[name], 0));
  if (imports.every((each) => each.id === null)) return "Nothing changed: all of this was stored already.";
  const hours = (count) => `${count.toLocaleString("en")} ${count === 1 ? "hour" : "hours"}`;
  return `Imported ${hours(added + replaced)}${replaced ? `, replacing ${hours(replaced)} stored before` : ""}.`;
}

function followBuilding() {
  newBuilding.hidden = newBuilding.disabled = Boolean(building.value);
}

async function follow(target) {
  if (target === file) {
    removeCharts(preview);
    preview.replaceChildren();
    form.querySelector("[data-filename]").textContent = file.files[0]?.name ?? "Drop a file here, or choose one";
  }
  if (target === file || target === building) assigned = false;
  if (target.closest("[data-series]")) assigned = true;
  followBuilding();
  const changesReading = target.matches("[type=file], [data-answer], [data-target], [name=building_id], [name=timezone], [name=country]");
  if (!changesReading || !file.files.length) return;
  await attempt(showPreview);
  if (preview.contains(target) || target.isConnected) return;
  (preview.querySelector(".question select") ?? preview.querySelector(target.id ? `#${target.id}` : `[name="${target.name}"]`))?.focus();
}

// On the document, so that a new zone's country is filled in first.
document.addEventListener("change", ({ target }) => follow(target));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (preview.querySelector("[data-confirm-import]") && !preview.inert) attempt(store);
});
for (const name of ["dragenter", "dragleave", "drop"]) {
  file.addEventListener(name, () => file.parentElement.classList.toggle("over", name === "dragenter"));
}
follow(file);
