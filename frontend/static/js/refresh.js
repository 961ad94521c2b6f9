// Brings parts of the page up to date, without undoing what the user has opened, typed or pressed.

import { drawCharts, removeCharts } from "./charts.js";

const EVERY_MS = 1500;
const LIVE = "[data-live]";
const FIELDS = "input, select, textarea";
const served = new WeakMap();
let timer;
let queue = Promise.resolve();
let isPressed = false;

// Without a form that was just saved, only the live parts are renewed. One refresh runs at a
// time, so that an older page never lands on a newer one.
export function refresh(savedForm) {
  queue = queue.catch(() => {}).then(() => renew(savedForm));
  return queue;
}

export function watchJobs() {
  clearTimeout(timer);
  if (!document.querySelector("[data-busy]")) return;
  timer = setTimeout(() => (document.hidden ? watchJobs() : refresh().catch(watchJobs)), EVERY_MS);
}

async function renew(savedForm) {
  const reply = await fetch(location.href, { headers: { Accept: "text/html" } });
  // The session has ended.
  if (reply.redirected) return location.assign(reply.url);
  const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
  // A click is lost if its button is replaced between the press and the release.
  while (isPressed) await new Promise((resolve) => setTimeout(resolve, 50));
  remember(fresh);
  const focused = document.activeElement;
  // Other live parts mean another view, as when an empty page gets its first forecast.
  const isWhole = savedForm || (reply.ok && String(liveIds(fresh)) !== String(liveIds(document)));
  for (const id of isWhole ? ["main"] : liveIds(document)) {
    const [part, next] = [document.getElementById(id), fresh.getElementById(id)];
    if (part && next && (isWhole || served.get(part) !== served.get(next))) replace(part, next, savedForm);
  }
  (focused?.isConnected ? focused : document.getElementById(focused?.id))?.focus({ preventScroll: true });
  watchJobs();
}

function liveIds(root) {
  return [...root.querySelectorAll(LIVE)].map((part) => part.id);
}

function remember(root) {
  for (const part of root.querySelectorAll(LIVE)) served.set(part, part.outerHTML);
}

function replace(part, next, savedForm) {
  for (const [old, twin] of twins(part, next, "details", (each) => each.firstElementChild.textContent)) twin.open = old.open;
  const forms = twins(part, next, "form", (each) => `${each.className} ${each.dataset.api}`);
  for (const [old, twin] of forms.filter(([form]) => form !== savedForm && isInUse(form))) twin.replaceWith(old);
  removeCharts(part);
  part.replaceWith(next);
  drawCharts(next);
}

// Each element of the old part with its like in the new one. Those with one key pair up in order.
function twins(part, next, selector, keyOf) {
  const free = [...next.querySelectorAll(selector)];
  return [...part.querySelectorAll(selector)].flatMap((old) => {
    const index = free.findIndex((each) => keyOf(each) === keyOf(old));
    return index < 0 ? [] : [[old, ...free.splice(index, 1)]];
  });
}

function isInUse(form) {
  return [...form.querySelectorAll(FIELDS)].some((field) => field === document.activeElement || isEdited(field));
}

function isEdited(field) {
  if (field.options) return field.selectedIndex > -1 && field.selectedIndex !== Math.max(0, [...field.options].findIndex((each) => each.defaultSelected));
  return field.matches("[type=checkbox], [type=radio]") ? field.checked !== field.defaultChecked : field.value !== field.defaultValue;
}

remember(document);
for (const type of ["pointerdown", "pointermove", "pointerup", "pointercancel", "keydown"]) {
  addEventListener(type, (event) => (isPressed = event.buttons > 0), { capture: true });
}
