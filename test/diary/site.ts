import { createDiary } from "../../src/diary/create-diary";
import { policy } from "../../src/diary/policy";
import { starterRoles } from "../../src/diary/starter-roles";
import type { DatabaseKind } from "../support/databases";
import { startGate } from "../support/gate";
import { connectStomp, type StompClient } from "../support/stomp";
import { checkerFor } from "./served-document";

export const PRIMARY = "/api/primary-journals";
export const PARTIAL = "/api/partial-journals";
export const ENTRIES = "/api/journal-entries";
export const PROFESSIONS = "/api/professions";

export type Site = Awaited<ReturnType<typeof openSite>>;
export type Caller = Site["admin"];

/** The diary on a fresh database, listening. Each answer to a caller is checked against the served OpenAPI document. */
export async function openSite(database: DatabaseKind = "postgres") {
  const server = await startGate({ policy, starterRoles, app: createDiary, database });
  const document = await (await server.request("GET", "/swagger/json", { token: server.adminToken })).json();
  const checker = checkerFor(document);
  const sockets: StompClient[] = [];

  function callerWith(username: string, token?: string) {
    async function call(method: string, path: string, sent?: unknown, headers?: Record<string, string>) {
      const response = await server.request(method, path, { token, body: sent, headers });
      const text = await response.text();
      const body = text === "" ? undefined : JSON.parse(text);
      const { status } = response;
      const operation = checker.check(`${method} ${path}`, status, response.headers.get("content-type"), body);
      return { status, body, operation };
    }
    async function ok(method: string, path: string, sent?: unknown) {
      const { status, body } = await call(method, path, sent);
      if (status >= 300) throw new Error(`${method} ${path} gave ${username} ${status}: ${body.detail}`);
      return body;
    }
    async function connect() {
      const socket = await connectStomp(server.wsUrl, token);
      sockets.push(socket);
      return socket;
    }
    return { username, token, call, ok, connect };
  }

  const admin = callerWith("admin", server.adminToken);
  let made = 0;

  return {
    server,
    checker,
    admin,
    stranger: callerWith("a stranger"),
    /** A new user, assigned to the journals at these addresses. */
    async user(role: string | undefined, ...journals: { path: string }[]) {
      const username = `${role ?? "nobody"}-${++made}`;
      await server.gate.users.create({ username, roles: role ? [role] : [] });
      for (const { path } of journals) await admin.ok("PUT", `${path}/assignments/${username}`);
      return callerWith(username, await server.tokenFor(username));
    },
    async holderOf(...permissions: string[]) {
      const { username, token } = await server.userWith(permissions);
      return callerWith(username, token);
    },
    async primary(fields: object = {}) {
      const { id } = await admin.ok("POST", PRIMARY, { name: `Journal ${++made}`, ...fields });
      return { type: "primary", id, path: `${PRIMARY}/${id}` };
    },
    async partial(under: { id: string }, fields: object = {}) {
      const { id } = await admin.ok("POST", PARTIAL, { name: "Roofing", primaryJournal: { id: under.id }, ...fields });
      return { type: "partial", id, path: `${PARTIAL}/${id}` };
    },
    async entry({ type, id }: { type: string; id: string }, fields: object = {}, ...transitions: string[]) {
      const entry = await admin.ok("POST", ENTRIES, { journal: { type, id }, description: "Dug.", ...fields });
      const path = `${ENTRIES}/${entry.id}`;
      for (const name of transitions) await admin.ok("POST", `${path}/transitions/${name}`);
      return { ...entry, path };
    },
    async profession(fields: object = {}) {
      const { id } = await admin.ok("POST", PROFESSIONS, { name: `Trade ${++made}`, ...fields });
      return { id, path: `${PROFESSIONS}/${id}` };
    },
    async close() {
      await Promise.all(sockets.map((socket) => socket.close()));
      await server.close();
    },
  };
}

/** The codes of a refusal's reasons. */
export const reasons = ({ body }: { body: any }) => body.errors?.map(({ code }) => code);
