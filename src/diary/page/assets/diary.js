// Follows the open journal over STOMP. An event only says that something changed; htmx then fetches the page again.
const NOTICE_MS = 6000;
const refresh = () => document.body.dispatchEvent(new Event("diary-changed"));
const subscriptions = new Map();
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

/** The page names only the topics that its reader may follow, and those change with their roles. */
function followTopics() {
  const topics = document.getElementById("diary").dataset.topics.split(" ").filter(Boolean);
  const wanted = new Set([...topics, "/user/queue/notifications", "/user/queue/errors"]);
  if (!client.connected) return;
  for (const [topic, subscription] of subscriptions) {
    if (!wanted.has(topic) && subscriptions.delete(topic)) subscription.unsubscribe();
  }
  for (const topic of wanted.difference(subscriptions)) subscriptions.set(topic, client.subscribe(topic, hear));
}

const client = new StompJs.Client({
  brokerURL: new URL("/ws", location.href.replace(/^http/, "ws")).href,
  connectHeaders: { "x-csrf-token": document.body.dataset.csrfToken },
  reconnectDelay: 2000,
  onConnect() {
    followTopics();
    showConnection(true);
    // What happened before the subscriptions held was not sent.
    refresh();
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
