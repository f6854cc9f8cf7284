const LONGEST_WAIT_MS = 10_000;
const LABELS = { live: "Live", disconnected: "Disconnected, retrying" };

const indicator = document.querySelector("[data-socket]");
let hasNews = false;

/** The socket only says that there is news. Each region then asks again, as whoever is signed in by now. */
function refresh() {
  hasNews = document.hidden;
  if (hasNews) return;
  for (const region of document.querySelectorAll("[data-live]")) htmx.trigger(region, "news");
}

function show(state) {
  indicator.dataset.state = state;
  indicator.textContent = LABELS[state];
}

function connect(failures) {
  const socket = new WebSocket(new URL(indicator.dataset.socket, location.href.replace(/^http/, "ws")));
  socket.onopen = () => {
    failures = 0;
    show("live");
  };
  socket.onmessage = refresh;
  socket.onclose = () => {
    show("disconnected");
    setTimeout(
      () => {
        // A socket cannot say why it was refused. If the sign-in has ended, this leads to the sign-in page.
        refresh();
        connect(failures + 1);
      },
      Math.min(LONGEST_WAIT_MS, 500 * 2 ** failures),
    );
  };
}

if (indicator) {
  connect(0);
  document.addEventListener("visibilitychange", () => hasNews && refresh());
  document.addEventListener("htmx:after:request", (event) => {
    const { sourceElement, request, response } = event.detail.ctx;
    if (!sourceElement.matches("[data-live]")) return;
    // Whoever has lost the right to this page is told so, and not left with its last state.
    if (response.status === 403) location.reload();
    // An answer to the filters of a moment ago must not replace the answer to the present ones.
    if (request.headers["HX-Current-URL"] !== location.href) event.preventDefault();
  });
}

// Signing out closes the socket, and the refresh that follows would start a second way to the sign-in page.
let signOut;
document.addEventListener("htmx:before:request", ({ detail: { ctx } }) => {
  if (ctx.request.action.endsWith("/logout")) signOut = ctx;
});
document.addEventListener("htmx:before:response", (event) => {
  if (signOut && event.detail.ctx !== signOut) event.preventDefault();
});
document.addEventListener("htmx:finally:request", ({ detail: { ctx } }) => {
  if (ctx === signOut && !ctx.response?.headers.has("hx-redirect")) signOut = undefined;
});
