// Sets the category of days on the year grid, by click, drag or keyboard.

import { call } from "./api.js";
import { toast } from "./messages.js";
import { refresh } from "./refresh.js";

const MOVES = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 };
let dragFrom;
let lastSet;

const cells = () => [...document.querySelectorAll("[data-day]")];
const isViewOnly = "viewOnly" in document.body.dataset;
const dayOf = (event) => event.target.closest?.("[data-day]")?.dataset.day;

function highlight(from, to) {
  const [first, last] = [from, to].sort();
  for (const cell of cells()) cell.classList.toggle("chosen", cell.dataset.day >= first && cell.dataset.day <= last);
}

async function setDays(from, to) {
  const [first_day, last_day] = [from, to].sort();
  const category = document.querySelector("[name=brush]:checked").value || null;
  highlight(from, to);
  lastSet = to;
  try {
    await call("PUT", document.querySelector("[data-calendar]").dataset.calendar, { first_day, last_day, category });
    await refresh();
    toast("Saved. The next forecast uses it.");
  } catch (error) {
    toast(error.message);
  }
  highlight();
}

document.addEventListener("pointerdown", (event) => {
  dragFrom = isViewOnly || event.pointerType === "touch" || event.button ? undefined : dayOf(event);
});

document.addEventListener("pointerover", (event) => {
  if (dragFrom && dayOf(event)) highlight(dragFrom, dayOf(event));
});

document.addEventListener("pointerup", (event) => {
  const chosen = cells().filter((cell) => cell.matches(".chosen"));
  // A press and release on one day is a click, which is handled below.
  if (dragFrom && dayOf(event) !== dragFrom && chosen.length) setDays(chosen[0].dataset.day, chosen.at(-1).dataset.day);
  dragFrom = undefined;
});

document.addEventListener("click", (event) => {
  const day = dayOf(event);
  if (day && !isViewOnly) setDays((event.shiftKey && lastSet) || day, day);
});

document.addEventListener("keydown", (event) => {
  if (!dayOf(event) || !MOVES[event.key]) return;
  event.preventDefault();
  const all = cells();
  all[all.indexOf(event.target) + MOVES[event.key]]?.focus();
});

// The grid is one stop for the Tab key.
document.addEventListener("focusin", (event) => {
  if (dayOf(event)) for (const cell of cells()) cell.tabIndex = cell === event.target ? 0 : -1;
});
