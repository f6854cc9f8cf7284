import { clearFailure, showFailure, toastOnNextPage } from "./notices.js";

const csrfToken = document.querySelector('meta[name="csrf-token"]')?.content;

document.addEventListener("htmx:config:request", ({ detail: { ctx } }) => {
  const { request } = ctx;
  if (csrfToken && request.method !== "GET") request.headers["x-csrf-token"] = csrfToken;
  // Only the browser knows which instant a local time means.
  for (const input of request.form?.querySelectorAll('[type="datetime-local"]') ?? [])
    if (input.value) request.body.set(input.name, new Date(input.value).toISOString());
  // An unused filter stays out of the address.
  if (request.method === "GET")
    for (const [name, value] of [...request.body]) if (value === "") request.body.delete(name);
  clearFailure(ctx.sourceElement);
});

document.addEventListener("htmx:after:request", (event) => {
  const { response, text, sourceElement } = event.detail.ctx;
  const notice = response.headers.get("x-notice");
  if (notice) toastOnNextPage(decodeURIComponent(notice));
  if (response.status < 400 || response.headers.has("hx-redirect") || response.headers.has("x-fragment")) return;
  // htmx would swap any error into the page, a proxy's too.
  event.preventDefault();
  const isProblem = response.headers.get("content-type")?.includes("problem+json");
  const detail = isProblem ? JSON.parse(text).detail : `The server answered ${response.status}. Try again.`;
  if (!sourceElement.matches("[data-live]")) showFailure(sourceElement, detail);
});

document.addEventListener("htmx:error", ({ detail: { ctx } }) => {
  if (!ctx?.sourceElement.matches("[data-live]"))
    showFailure(ctx?.sourceElement, "The server did not answer. Check your connection, then try again.");
});

// Choosing the same file again, after correcting it, must count as a change.
document.addEventListener("click", ({ target }) => {
  if (target.type === "file") target.value = "";
});

// A page that the back button brings out of memory may be stale, with its buttons still disabled.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
