const KEPT_NOTICE = "portcullis-notice";

export function toast(text, tone = "") {
  const element = Object.assign(document.createElement("div"), { className: `toast ${tone}`, textContent: text });
  document.querySelector(".toasts").append(element);
  setTimeout(() => element.remove(), tone === "bad" ? 10_000 : 4000);
}

export function toastOnNextPage(text) {
  sessionStorage.setItem(KEPT_NOTICE, text);
}

/** Shows a failure in the form that caused it, where there is one. */
export function showFailure(source, text) {
  const slot = failureSlot(source);
  if (!slot) return toast(text, "bad");
  slot.textContent = text;
  slot.scrollIntoView({ block: "nearest" });
}

export function clearFailure(source) {
  failureSlot(source)?.replaceChildren();
}

const failureSlot = (source) => source?.closest("form")?.querySelector("[data-failure]");

const kept = sessionStorage.getItem(KEPT_NOTICE);
sessionStorage.removeItem(KEPT_NOTICE);
if (kept) toast(kept);
