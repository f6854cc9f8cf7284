import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** Stands between a client and a test database on loopback, and can go silent without closing anything. */
export async function freezableProxy(databaseUrl: string) {
  const url = new URL(databaseUrl);
  const targetPort = Number(url.port);
  const links = new Set<{ sockets: Socket[]; held: (() => void)[] | undefined; listens: boolean }>();
  let frozen = false;

  const server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const upstream = connect({ port: targetPort, host: "127.0.0.1", noDelay: true });
    const link = { sockets: [client, upstream], held: frozen ? ([] as (() => void)[]) : undefined, listens: false };
    const pass = (step: () => void) => (link.held ? link.held.push(step) : step());
    links.add(link);
    client.on("data", (data) => {
      link.listens ||= data.includes("listen portcullis");
    });
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ] as const) {
      const end = () => {
        to.end();
        links.delete(link);
      };
      from.on("data", (data) => pass(() => to.write(data)));
      from.on("end", () => pass(end));
      from.on("error", () => pass(end));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  url.port = String((server.address() as AddressInfo).port);

  return {
    databaseUrl: url.href,
    /** Holds back all traffic, on new connections too. */
    freeze() {
      frozen = true;
      for (const link of links) link.held ??= [];
    },
    /** Silences the open connections, or only those that listen, while new ones work. */
    strand(which: "all" | "listening" = "all") {
      for (const link of links) if (which === "all" || link.listens) link.held ??= [];
    },
    thaw() {
      frozen = false;
      for (const link of [...links]) {
        const { held = [] } = link;
        link.held = undefined;
        for (const step of held) step();
      }
    },
    dispose() {
      for (const link of links) for (const socket of link.sockets) socket.destroy();
      server.close();
    },
  };
}
