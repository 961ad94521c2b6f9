// Brings parts of the page up to date without losing the scroll position or the focus.

import { drawCharts, removeCharts } from "./charts.js";

const EVERY_MS = 1500;
const served = new WeakMap();
let timer;
let latest = 0;
let wanted;

export async function refresh(selector = "[data-live]") {
  // A refresh that overtakes one of the whole page takes its work over.
  wanted = wanted === "main" ? wanted : selector;
  const turn = ++latest;
  const reply = await fetch(location.href, { headers: { Accept: "text/html" } });
  // The session has ended.
  if (reply.redirected) return location.assign(reply.url);
  const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
  if (turn !== latest) return;
  const focused = document.activeElement?.id;
  for (const part of document.querySelectorAll(wanted)) replace(part, fresh.getElementById(part.id));
  wanted = undefined;
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  watchJobs();
}

export function watchJobs() {
  clearTimeout(timer);
  if (!document.querySelector("[data-busy]")) return;
  timer = setTimeout(() => (document.hidden ? watchJobs() : refresh().catch(watchJobs)), EVERY_MS);
}

function replace(part, fresh) {
  if (!fresh || (part.id !== "main" && served.get(part) === fresh.outerHTML)) return;
  served.set(fresh, fresh.outerHTML);
  removeCharts(part);
  part.replaceWith(fresh);
  drawCharts(fresh);
}
