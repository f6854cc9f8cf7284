import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import type { Browser } from "playwright-core";
import { can, definePolicy, http, permitAll, send, subscribe } from "../../src";
import { launchBrowser, noBrowser, openWindow, submitSignIn } from "../support/browser";
import { ADMIN_PASSWORD } from "../support/gate";
import { catalog, useGate } from "./fixture";

const library = Bun.file(`${import.meta.dir}/../../node_modules/@stomp/stompjs/bundles/stomp.umd.min.js`);

/** `start` connects, subscribes, and sends one text and one binary message. All that happens is added to `events`. */
const page = (csrfToken = "") => `<!doctype html><meta charset="utf-8"><script src="/stomp.js"></script><script>
  const events = [];
  const csrfToken = "${csrfToken}";
  function start(config) {
    const client = new StompJs.Client({
      reconnectDelay: 0,
      heartbeatIncoming: 500,
      heartbeatOutgoing: 20000,
      ...config,
      onConnect() {
        events.push("connected " + client.webSocket.protocol);
        client.subscribe("/user/queue/errors", ({ body }) => events.push(JSON.parse(body).code));
        client.subscribe("/topic/notes", ({ body }) => events.push(body));
        client.publish({ destination: "/app/notes", body: "žluťoučký ".repeat(3) });
        client.publish({ destination: "/app/notes", binaryBody: Uint8Array.of(97, 0, 98) });
      },
      onHeartbeatReceived: () => (window.heard = true),
      onStompError: ({ headers }) => events.push(headers.code),
      onWebSocketClose: ({ code }) => events.push(code),
    });
    client.activate();
  }
</script>`;

const working = ["connected v12.stomp", "žluťoučký ".repeat(3), "a\0b"];

describe.skipIf(noBrowser)("in Chromium", () => {
  const world = useGate({
    realtime: { heartbeatMs: 100 },
    policy: definePolicy(catalog, {
      app: [
        http("GET", "/*", permitAll),
        subscribe("/topic/notes", can("note:list")),
        send("/app/notes", can("note:create")),
      ],
    }),
    routes(app, gate) {
      gate.channel("/topic/notes");
      gate.onMessage("/app/notes", ({ bytes }) => gate.publish("/topic/notes", bytes));
      const html = { headers: { "content-type": "text/html" } };
      return app
        .get("/stomp.js", () => library)
        .get("/page", async ({ request }) => new Response(page(await gate.csrfToken(request)), html));
    },
  });
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  async function visit() {
    const { page, context, troubles } = await openWindow(browser);
    const eventsOnce = async (count: number) => {
      await page.waitForFunction(`events.length >= ${count}`);
      expect(troubles).toEqual([]);
      return page.evaluate("events.splice(0)");
    };
    const start = (config: object) => page.evaluate(`start(${JSON.stringify({ brokerURL: world.wsUrl, ...config })})`);
    return { page, context, start, eventsOnce };
  }

  test.each([{}, { splitLargeFrames: true, maxWebSocketChunkSize: 9 }, { forceBinaryWSFrames: true }])(
    "stompjs with %j exchanges messages and heart-beats, and is told of revocations",
    async (config) => {
      const { username, role, token } = await world.userWith(["note:list", "note:create"]);
      const { page, context, start, eventsOnce } = await visit();
      await page.goto(`${world.url}/page`);
      await start({ ...config, connectHeaders: { Authorization: `Bearer ${token}` } });
      expect(await eventsOnce(3)).toEqual(working);
      await page.waitForFunction("window.heard");
      await world.setPermissions(role, []);
      await world.gate.publish("/topic/notes", "secret");
      await world.gate.users.delete(username);
      expect(await eventsOnce(3)).toEqual(["subscription-revoked", "signed-out", 1008]);
      await context.close();
    },
  );

  test("the console's cookie connects with its CSRF token, and not without it or from another origin", async () => {
    const { page, context, start, eventsOnce } = await visit();
    await page.goto(`${world.url}/admin/login?next=/page`);
    await submitSignIn(page, "admin", ADMIN_PASSWORD);
    const connectHeaders = { "x-csrf-token": await page.evaluate("csrfToken") };
    await start({});
    expect(await eventsOnce(2)).toEqual(["unauthenticated", 1008]);
    await start({ connectHeaders });
    expect(await eventsOnce(3)).toEqual(working);

    // Another port is another origin but the same site, so the browser does send the cookie.
    const other = Bun.serve({
      port: 0,
      hostname: "127.0.0.1",
      fetch: ({ url }) => fetch(world.url + new URL(url).pathname),
    });
    try {
      await page.goto(`${other.url}page`);
      await start({ connectHeaders });
      expect(await eventsOnce(2)).toEqual(["unauthenticated", 1008]);
    } finally {
      await context.close();
      await other.stop(true);
    }
  });
});
