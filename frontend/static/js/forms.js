// A form with data-api="METHOD /path" is sent to that REST route.
//   data-confirm  a question to ask first
//   data-fields   JSON to add to its fields
//   data-then     where to go afterwards; without it, the page is refreshed
//   data-done     what to say afterwards
// The last two may name fields of the reply, as in "/buildings/{id}".
// A field with data-within="NAME" goes into the object of that name, and a fieldset with
// data-when="FIELD=VALUE" counts only while that field, beside it, has that value.

import { call } from "./api.js";
import { clearProblem, goTo, showProblem, toast } from "./messages.js";
import { refresh } from "./refresh.js";

export function watchForms() {
  document.addEventListener("submit", (event) => {
    if (!event.target.dataset.api) return;
    event.preventDefault();
    submit(event.target, event.submitter);
  });
  document.addEventListener("change", showFittingFields);
  // Going back, a browser restores the fields without saying so.
  addEventListener("pageshow", showFittingFields);
}

function showFittingFields() {
  for (const part of document.querySelectorAll("fieldset[data-when]")) {
    const [name, value] = part.dataset.when.split("=");
    part.hidden = part.disabled = part.parentElement.querySelector(`[name="${name}"]`).value !== value;
  }
}

export function valuesOf(container) {
  const values = {};
  for (const field of container.querySelectorAll("[name]:enabled:not(button)")) {
    if (field.type === "radio" && !field.checked) continue;
    if (field.name.endsWith("[]")) {
      const list = (values[field.name.slice(0, -2)] ??= []);
      if (field.type !== "checkbox" || field.checked) list.push(field.value);
    } else if ("within" in field.dataset) {
      (values[field.dataset.within] ??= {})[field.name] = valueOf(field);
    } else {
      values[field.name] = valueOf(field);
    }
  }
  return values;
}

function valueOf(field) {
  if (field.type === "checkbox") return field.checked;
  if (field.value === "") return "keepEmpty" in field.dataset ? "" : null;
  return field.type === "number" ? field.valueAsNumber : field.value;
}

async function submit(form, button) {
  const { api, confirm: question, fields, then, done } = form.dataset;
  if (button?.ariaDisabled) return;
  if (question && !confirm(question)) return;
  const [method, path] = api.split(" ");
  const body = form.querySelector("[type=file]") ? new FormData(form) : { ...valuesOf(form), ...JSON.parse(fields ?? "{}") };
  clearProblem(form);
  // Not `disabled`, which would drop the keyboard's focus.
  if (button) button.ariaDisabled = "true";
  try {
    const reply = await call(method, path, body);
    const fill = (text = "") => text.replace(/\{(\w+)\}/g, (_, name) => [reply[name]].flat().join(" "));
    if (then) return goTo(fill(then), fill(done));
    await refresh(form);
    if (done) toast(fill(done));
    document.dispatchEvent(new CustomEvent("saved", { detail: reply }));
  } catch (error) {
    showProblem(form, error);
  } finally {
    if (button) button.ariaDisabled = null;
  }
}
