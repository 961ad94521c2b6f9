// The audit's upload form, which shows what was understood before anything is stored, and its print button.

import { send } from "./api.js";
import { clearProblem, showProblem } from "./messages.js";

let latest = 0;

async function showPreview(form, changed) {
  const [preview, progress, filename] = ["preview", "progress", "filename"].map((name) => form.querySelector(`[data-${name}]`));
  const [file] = form.elements.file.files;
  const turn = ++latest;
  const wasOpen = preview.querySelector("details")?.open;
  if (changed.type === "file") preview.replaceChildren();
  filename.textContent = file?.name ?? "Drop a file here, or choose one";
  clearProblem(form);
  progress.hidden = !file;
  if (!file) return;
  preview.inert = true;
  try {
    if (file.size > form.dataset.limit) throw new Error("This file is too large. Audit a part of it, such as one year.");
    const html = await send("POST", form.dataset.audit, new FormData(form));
    if (turn !== latest) return;
    preview.innerHTML = html;
    preview.querySelector("details").open ||= wasOpen;
  } catch (error) {
    if (turn !== latest) return;
    showProblem(form, error);
  }
  progress.hidden = true;
  preview.inert = false;
  if (!changed.isConnected) (preview.querySelector(`.question select, details[open] [name="${changed.name}"], button`))?.focus();
}

// On the document, since deleting an audit replaces the form.
document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-audit] :is([type=file], select)")) showPreview(target.form, target);
});
document.addEventListener("click", ({ target }) => target.matches("[data-print]") && print());
