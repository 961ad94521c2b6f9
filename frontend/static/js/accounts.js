// On the account pages: shows a new token once, and offers buildings only to a limited user.

document.addEventListener("saved", ({ detail: reply }) => {
  if (!reply.token) return;
  const notice = document.querySelector("[data-new-token]");
  const field = notice.querySelector("input");
  notice.hidden = false;
  field.value = reply.token;
  field.select();
  field.focus();
});

document.addEventListener("change", ({ target }) => {
  const list = target.form?.querySelector("[data-buildings]");
  if (!list) return;
  const seesAll = target.form.querySelector("[data-sees-all]");
  seesAll.disabled = target.form.elements.role.value === "admin";
  seesAll.checked ||= seesAll.disabled;
  list.hidden = list.disabled = seesAll.checked;
  target.form.dataset.fields = JSON.stringify(seesAll.checked ? { building_ids: null } : {});
});
