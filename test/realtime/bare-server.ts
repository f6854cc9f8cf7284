// Bun's own publish and subscribe, with no guard and no protocol: what the benchmark compares with.
import { answerCalls, usage } from "./remote";

const server = Bun.serve({
  port: 0,
  hostname: "127.0.0.1",
  fetch: (request, server) => (server.upgrade(request) ? undefined : new Response(null, { status: 400 })),
  websocket: {
    open(socket) {
      socket.subscribe("notes");
      socket.send("subscribed");
    },
    message() {},
  },
});

const methods = {
  ...usage,
  addresses: () => ({ wsUrl: `ws://127.0.0.1:${server.port}` }),
  publishBurst(body: string | object, count: number) {
    for (let sent = 0; sent < count; sent++)
      server.publish("notes", typeof body === "string" ? body : JSON.stringify(body));
  },
};

export type BareServer = typeof methods;

answerCalls(methods);
