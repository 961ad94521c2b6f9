// The one script that runs before the page shows. What a quick user does while the others are
// still loading would be lost, or would send a form the wrong way, so it is held and done again.

{
  const held = [];
  const loading = new AbortController();
  const WHILE_LOADING = { capture: true, signal: loading.signal };

  const hold = (type, isOurs, repeat) => {
    const listener = (event) => {
      if (!isOurs(event)) return;
      event.preventDefault();
      event.stopImmediatePropagation();
      held.push(() => repeat(event));
    };
    addEventListener(type, listener, WHILE_LOADING);
  };
  const again = (event) => event.target.dispatchEvent(new event.constructor(event.type, event));

  hold("change", () => true, again);
  hold("click", ({ target }) => target.matches("button[type=button]"), again);
  hold("keydown", ({ target, key }) => key === "Enter" && target.matches("[data-place-search]"), again);
  hold("submit", ({ target }) => target.matches("[data-api], [data-upload]"), (event) => event.target.requestSubmit(event.submitter));

  // By then, the page's modules have run.
  document.addEventListener("DOMContentLoaded", () => {
    loading.abort();
    for (const repeat of held) repeat();
    document.body.dataset.ready = "";
  });
}
