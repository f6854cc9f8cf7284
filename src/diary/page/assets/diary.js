// Follows the open journal over STOMP. An event only says that something changed; htmx then fetches the page again.
const NOTICE_MS = 6000;
const refresh = () => document.body.dispatchEvent(new Event("diary-changed"));
const subscriptions = new Map();
let receipts = 0;
let noticeTimer;

function notify(text) {
  const notice = document.getElementById("notice");
  notice.textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => notice.replaceChildren(), NOTICE_MS);
}

function showConnection(live) {
  const label = document.getElementById("connection");
  label.textContent = live ? "Live" : "Offline";
  label.classList.toggle("live", live);
}

function hear({ body }) {
  const { from, text } = JSON.parse(body);
  if (text) notify(from ? `${from}: ${text}` : text);
  refresh();
}

function follow(topic, listener) {
  const receipt = `subscribed-${++receipts}`;
  // What happened before the subscription held was not sent.
  client.watchForReceipt(receipt, refresh);
  return client.subscribe(topic, listener, { receipt });
}

function unfollowAllBut(wanted) {
  for (const [topic, subscription] of subscriptions) {
    if (!wanted.has(topic) && subscriptions.delete(topic)) subscription.unsubscribe();
  }
}

/** The page names only the topics that its reader may follow, and those change with their roles. */
function followTopics() {
  if (!client.connected) return;
  const wanted = new Set(document.getElementById("diary").dataset.topics.split(" ").filter(Boolean));
  unfollowAllBut(wanted);
  for (const topic of wanted.difference(subscriptions)) subscriptions.set(topic, follow(topic, hear));
}

/** The server has ended a subscription. The fresh page says which may be taken up again. */
function startOver() {
  unfollowAllBut(new Set());
  refresh();
}

const client = new StompJs.Client({
  brokerURL: new URL("/ws", location.href.replace(/^http/, "ws")).href,
  connectHeaders: { "x-csrf-token": document.body.dataset.csrfToken },
  reconnectDelay: 2000,
  onConnect() {
    client.subscribe("/user/queue/errors", startOver);
    follow("/user/queue/notifications", hear);
    followTopics();
    showConnection(true);
  },
  // The sign-in may have ended, in which case the refresh leads to the sign-in page.
  onStompError: refresh,
  onWebSocketClose() {
    subscriptions.clear();
    showConnection(false);
  },
});
client.activate();

document.addEventListener("htmx:after:swap", followTopics);

document.addEventListener("htmx:before:swap", (event) => {
  if (event.detail.ctx.response.status >= 400) event.preventDefault();
});

document.addEventListener("htmx:after:request", ({ detail: { ctx } }) => {
  if (ctx.response.status < 400) return ctx.sourceElement.closest("#new-entry")?.reset();
  const isProblem = ctx.response.headers.get("content-type")?.includes("json");
  notify(isProblem ? JSON.parse(ctx.text).detail : "That did not work. Try again.");
  if (ctx.request.method !== "GET") refresh();
});

document.addEventListener("htmx:error", ({ detail: { ctx } }) => {
  if (ctx?.request.method === "POST") notify("The diary cannot be reached. Try again.");
});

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
