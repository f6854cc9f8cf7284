// One server process on the PostgreSQL database that its argument names. Tests and benchmarks start several.
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { can, crudScopes, custom, defineCatalog, defineEntity, definePolicy, http, subscribe } from "../../src";
import { startGate } from "../support/gate";
import { answerCalls, usage } from "./remote";

const catalog = defineCatalog({
  note: { label: "Notes", scopes: crudScopes },
  memo: { label: "Memos", scopes: crudScopes },
});

const table = pgTable("notes", { id: integer().primaryKey(), cost: integer(), pinHash: text() });
const view = defineEntity(table, { fields: { cost: { read: can("memo:read") } } }).view("list", {
  id: true,
  cost: true,
});

let roomIsOpen = true;

const { gate, url, wsUrl, tokenFor, userWith } = await startGate({
  databaseUrl: process.argv[2]!,
  policy: definePolicy(catalog, {
    app: [
      http("GET", "/notes/**", can("note:list")),
      subscribe(
        "/topic/room",
        custom("room is open", () => roomIsOpen),
      ),
      subscribe("/topic/notes/**", can("note:list")),
    ],
  }),
  routes(app, gate) {
    gate.channel("/topic/notes/**", { views: [view] });
    gate.channel("/topic/room");
    return app.get("/notes", () => []).ws("/notes/feed", {});
  },
});

const methods = {
  ...usage,
  addresses: () => ({ url, wsUrl }),
  ready: () => gate.ready,
  userWith,
  /** Users who may all subscribe, of whom half may read the guarded field. */
  async tokensOfReaders(count: number) {
    const roles = [(await userWith(["note:list"])).role, (await userWith(["note:list", "memo:read"])).role];
    const usernames = Array.from({ length: count }, (_, at) => `reader-${at}`);
    for (const [at, username] of usernames.entries()) await gate.users.create({ username, roles: [roles[at % 2]!] });
    return Promise.all(usernames.map(tokenFor));
  },
  sendToUser: (username: string, body: string) => gate.sendToUser(username, "/user/queue/notifications", body),
  publish: (body: string, destination = "/topic/notes") => gate.publish(destination, body),
  publishBytes: (bytes: Uint8Array) => gate.publish("/topic/notes", bytes),
  publishRecord: (record: object) => gate.publish("/topic/notes", record, { view }),
  async publishBurst(body: string | object, count: number) {
    const options = typeof body === "string" ? {} : { view };
    await Promise.all(Array.from({ length: count }, () => gate.publish("/topic/notes", body, options)));
  },
  publishAndRollBack: (body: string) =>
    gate.transaction(async () => {
      await gate.publish("/topic/notes", body);
      throw new Error("Rolled back.");
    }),
  async setPermissions(role: string, permissions: string[], thenPublish?: string) {
    await gate.roles.update(role, { permissions });
    if (thenPublish) await gate.publish("/topic/notes", thenPublish);
  },
  closeRoom() {
    roomIsOpen = false;
  },
  recheckRoom: () => gate.recheckSubscriptions({ destination: "/topic/room" }),
};

export type Instance = typeof methods;

answerCalls(methods);
