import { expect } from "bun:test";
import { sql } from "drizzle-orm";
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { startGate } from "../support/gate";
import { policy } from "./notes-policy";

const notes = pgTable("notes", { id: integer("id").primaryKey(), title: text("title").notNull() });

function routes(app, gate) {
  gate.assignable("note", notes, { label: notes.title });
  gate.channel("/topic/notes");
  gate.channel("/topic/notes/{id}");
  gate.onStart(async () => {
    await gate.db.execute(sql`create table if not exists notes (id integer primary key, title text not null)`);
    await gate.db
      .insert(notes)
      .values(["Roof", "Cellar", "Stairs"].map((title, at) => ({ id: at + 1, title })))
      .onConflictDoNothing();
  });
  for (const path of ["/about", "/books", "/notes", "/notes/:id", "/comments", "/invoices"]) app.get(path, () => "ok");
  return app.post("/notes", () => "ok").post("/invoices", () => "ok");
}

export const PASSWORD = "another long password";
export const HOUR = 3_600_000;

export type NotesGate = Awaited<ReturnType<typeof startNotesGate>>;

/** A small application with a clock that tests can move, and short ways to call its administration API. */
export async function startNotesGate(options: Partial<Parameters<typeof startGate>[0]> = {}) {
  let now = Date.now();
  const lifetimes = { accessToken: 86_400 };
  const started = await startGate({ policy, routes, clock: () => now, lifetimes, ...options });
  const { gate, request, tokenFor } = started;

  /** `call("PUT /roles/x", body)`, under the API's prefix. */
  const as = (token: string | undefined) => async (route: string, body?: unknown, headers?: Record<string, string>) => {
    const [method, path] = [route.slice(0, route.indexOf(" ")), route.slice(route.indexOf(" ") + 1)];
    const response = await request(method, `/admin/api${path}`, { token, body, headers });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, body: (isJson ? JSON.parse(text) : text) as any };
  };

  let made = 0;
  const unique = (stem: string) => `${stem}-${++made}`;
  async function role(permissions: string[], inherits: string[] = []) {
    return (await gate.roles.create({ name: unique("role"), permissions, inherits })).name;
  }
  async function user(...roles: Parameters<typeof gate.users.setRoles>[1]) {
    const { username } = await gate.users.create({ username: unique("user"), roles });
    const token = await tokenFor(username);
    const status = async (path: string, method = "GET") => (await request(method, path, { token })).status;
    return { username, token, call: as(token), status };
  }

  return {
    ...started,
    as,
    admin: as(started.adminToken),
    unique,
    role,
    user,
    now: () => now,
    inHours: (hours: number) => new Date(now + hours * HOUR).toISOString(),
    advance(ms: number) {
      now += ms;
    },
  };
}

export async function expectProblem(answer: Promise<{ status: number; body: any }>, status: number, code: string) {
  const { status: got, body } = await answer;
  expect({ status: got, code: body.code, detail: body.detail }).toEqual({ status, code, detail: expect.any(String) });
  return body;
}

export async function expectOk(answer: Promise<{ status: number; body: any }>) {
  const { status, body } = await answer;
  expect(status < 300 ? "ok" : body).toBe("ok");
  return body;
}
