// Short messages: a toast for what went well, and a line in the form for what did not.

const KEPT = "metercast-message";
let timer;

export function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => element.replaceChildren(), 4000 + 60 * text.length);
}

export function goTo(address, message) {
  if (message) sessionStorage.setItem(KEPT, message);
  location.assign(address);
}

export function showKeptMessage() {
  const message = sessionStorage.getItem(KEPT);
  sessionStorage.removeItem(KEPT);
  if (message) toast(message);
}

export function clearProblem(form) {
  form.querySelector(":scope > .problem")?.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
}

export function showProblem(form, error) {
  if (form.matches(".action")) return toast(error.message);
  const named = (error.faults ?? []).map(({ field, message }) => {
    const input = form.querySelector(`[name="${CSS.escape(field)}"]`);
    input?.setAttribute("aria-invalid", "true");
    return `${input?.closest("label")?.firstElementChild.textContent || field}: ${message}.`;
  });
  const line = Object.assign(document.createElement("p"), { className: "notice problem", role: "alert" });
  line.textContent = named.join(" ") || error.message;
  form.append(line);
  line.scrollIntoView({ block: "nearest" });
}
