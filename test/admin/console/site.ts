import { integer, pgTable, text } from "drizzle-orm/pg-core";
import {
  allOf,
  anyOf,
  assigned,
  crudScopes,
  defineCatalog,
  definePolicy,
  http,
  permitAll,
  subscribe,
} from "../../../src";
import { startGate } from "../../support/gate";

export const MARKUP = `<img src=x onerror="alert(1)">`;
export const PASSWORD = "another long password";

export const catalog = defineCatalog({
  note: {
    label: "Notes",
    description: "What people write down.",
    scopes: { ...crudScopes, "read-assigned": { label: "Read assigned", parent: "read" } },
    children: { comment: { label: "Comments", description: MARKUP, scopes: crudScopes } },
  },
});
const { can } = catalog;

const policy = definePolicy(catalog, {
  site: [http("GET", "/health", permitAll), http("GET", "/retired", permitAll)],
  notes: [
    http("GET", "/notes", can("note:list")),
    http("POST", "/notes", can("note:create")),
    http("GET", "/notes/{id}", anyOf(can("note:detail"), allOf(can("note:read-assigned"), assigned("note", "id")))),
    subscribe("/topic/notes", can("note:list")),
  ],
});

const notes = pgTable("notes", { id: integer().primaryKey(), title: text() });

export type Site = Awaited<ReturnType<typeof startSite>>;

/** A small application of notes. Its policy has one rule too many, so that the console has a finding to show. */
export async function startSite(options: object = {}) {
  const server = await startGate({
    policy,
    ...options,
    async routes(app, gate) {
      await gate.db.execute("create table notes (id integer primary key, title text)");
      await gate.db.insert(notes).values(["Budget", "Holidays", MARKUP].map((title, at) => ({ id: at + 1, title })));
      gate.assignable("note", notes, { label: notes.title });
      gate.channel("/topic/notes");
      for (const path of ["/health", "/notes", "/notes/:id"]) app.get(path, () => "ok");
      return app.post("/notes", () => "made");
    },
  });

  /** A sign-in to the console without the cost of a password. */
  async function cookieOf(username: string) {
    const [set] = await server.parts.identity.cookies.start(
      new Request(server.url),
      server.gate.principal(username)!.id,
    );
    return Bun.Cookie.parse(set!);
  }

  /** The status that a user gets from the application, which is what a change in the console is for. */
  const statusFor = async (username: string, method: string, path: string) =>
    (await server.request(method, path, { token: await server.tokenFor(username) })).status;

  return { ...server, cookieOf, statusFor };
}
