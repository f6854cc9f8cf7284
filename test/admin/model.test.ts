import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { connectStomp, type Inbox, type StompClient } from "../support/stomp";
import { modelPermissions, NaiveModel } from "./naive-model";
import { type NotesGate, startNotesGate } from "./notes-gate";

const MINUTE = 60_000;
const USERNAMES = ["ann", "bob", "cy"];
const TOPICS = ["/topic/notes", "/topic/notes/1", "/topic/notes/2"];

const role = fc.constantFrom("auditor", "contractor", "red", "green", "blue");
const user = fc.constantFrom(...USERNAMES);
const minutes = fc.constantFrom(Number.POSITIVE_INFINITY, 1, 2, 4);
const note = fc.constantFrom(1, 2);
const step = (weight, kind, fields) => ({ weight, arbitrary: fc.record({ kind: fc.constant(kind), ...fields }) });
const permissions = fc.uniqueArray(fc.constantFrom(...modelPermissions, "note:read-assigned", "note:read-assigned"), {
  maxLength: 2,
});
const steps = fc.oneof(
  step(6, "saveRole", { role, permissions, inherits: fc.uniqueArray(role, { maxLength: 1 }) }),
  step(1, "renameRole", { role, to: role }),
  step(1, "deleteRole", { role }),
  step(6, "setRoles", {
    user,
    roles: fc.uniqueArray(fc.tuple(role, minutes), { maxLength: 3, selector: ([name]) => name }),
  }),
  step(1, "toggleUser", { user }),
  step(1, "deleteUser", { user }),
  step(1, "signOut", { user }),
  step(4, "assign", { user, note, minutes }),
  step(1, "unassign", { user, note }),
  step(3, "tick", { minutes: fc.constantFrom(1, 2) }),
);

/** Makes one change through the API and in the model, which also says whether the API must accept it. */
async function apply(site: NotesGate, model: NaiveModel, change: any, endSession: (username: string) => void) {
  const { roles, users } = model;
  const stored = users.get(change.user);
  const path = `/users/${change.user}`;
  const end = (minutes) => site.now() + minutes * MINUTE;
  const expiry = (minutes) => (Number.isFinite(minutes) ? new Date(end(minutes)).toISOString() : null);
  const version = async () => (await site.gate.roles.get(change.role))?.version ?? 1;
  async function attempt(accepted: unknown, route: string, body: unknown, mirror: () => unknown) {
    const { status } = await site.admin(route, body);
    expect({ change, kind: Math.floor(status / 100) }).toEqual({ change, kind: accepted ? 2 : 4 });
    if (accepted) mirror();
  }

  switch (change.kind) {
    case "saveRole": {
      const content = { permissions: change.permissions, inherits: change.inherits };
      const sound =
        change.inherits.every((name) => roles.has(name)) && !model.closure(change.inherits).has(change.role);
      const route = roles.has(change.role) ? `PUT /roles/${change.role}` : "POST /roles";
      return attempt(sound, route, { ...content, name: change.role, version: await version() }, () =>
        roles.set(change.role, content),
      );
    }
    case "renameRole": {
      if (change.role === change.to) return;
      const body = {
        name: change.to,
        permissions: roles.get(change.role)?.permissions ?? [],
        version: await version(),
      };
      const free = roles.has(change.role) && !roles.has(change.to);
      return attempt(free, `PUT /roles/${change.role}`, body, () => model.moveRole(change.role, change.to));
    }
    case "deleteRole":
      return attempt(roles.has(change.role), `DELETE /roles/${change.role}`, undefined, () =>
        model.moveRole(change.role),
      );
    case "setRoles": {
      const known = change.roles.filter(([name]) => roles.has(name));
      const body = {
        username: stored ? undefined : change.user,
        roles: known.map(([role, minutes]) => ({ role, expiresAt: expiry(minutes) })),
      };
      const ends = new Map<string, number>(known.map(([name, minutes]) => [name, end(minutes)]));
      const next = { disabled: false, notes: new Map(), ...stored, roles: ends };
      return attempt(true, stored ? `PUT ${path}/roles` : "POST /users", body, () => users.set(change.user, next));
    }
    case "toggleUser":
      return attempt(stored, `PUT ${path}/disabled`, { disabled: !stored?.disabled }, () => {
        stored!.disabled = !stored!.disabled;
        endSession(change.user);
      });
    case "deleteUser":
      return attempt(stored, `DELETE ${path}`, undefined, () => users.delete(change.user) && endSession(change.user));
    case "signOut":
      return attempt(stored, `DELETE ${path}/sign-ins`, undefined, () => endSession(change.user));
    case "assign":
      return attempt(stored, `PUT ${path}/assignments/note/${change.note}`, { expiresAt: expiry(change.minutes) }, () =>
        stored!.notes.set(change.note, end(change.minutes)),
      );
    case "unassign":
      return attempt(stored, `DELETE ${path}/assignments/note/${change.note}`, undefined, () =>
        stored!.notes.delete(change.note),
      );
    default:
      return site.advance(change.minutes * MINUTE);
  }
}

interface Session {
  token: string;
  socket: StompClient;
  /** Subscriptions made after earlier changes. */
  inboxes: Map<string, Inbox>;
}

test.each([
  ["postgres", 1, 150],
  ["embedded", 2, 100],
] as const)(
  "after each random change, HTTP and STOMP answer as a naive model does, on %s",
  async (database, seed, count) => {
    const site = await startNotesGate({ database });
    const model = new NaiveModel(site.now);
    const sessions = new Map<string, Session>();
    const seen = { allowed: 0, denied: 0, revoked: 0, ended: 0 };

    async function expectEnded({ token, socket }: Session) {
      expect((await site.request("GET", "/notes", { token })).status).toBe(401);
      await socket.closed;
      seen.ended++;
    }

    /** What was subscribed before the change must hear this round's message exactly if it still may. */
    async function expectDeliveries(username: string, { socket, inboxes }: Session, round: string) {
      await socket.sync();
      for (const [topic, inbox] of inboxes) {
        const allowed = model.answers(username)[`SUBSCRIBE ${topic}`];
        expect({ username, topic, round, heard: inbox.bodies.some((body) => body.includes(round)) }).toEqual({
          username,
          topic,
          round,
          heard: allowed,
        });
        if (allowed) continue;
        inboxes.delete(topic);
        seen.revoked++;
      }
    }

    async function ask({ token, socket, inboxes }: Session, question: string, expected: boolean) {
      const [method, path] = question.split(" ");
      if (method !== "SUBSCRIBE")
        return { 200: true, 403: false }[(await site.request(method, path, { token })).status];
      if (expected) return inboxes.set(path, inboxes.get(path) ?? (await socket.subscribe(path))).has(path);
      // A refusal closes the socket, so it is asked on one of its own.
      const probe = await connectStomp(site.wsUrl, token);
      return probe.subscribe(path).then(
        () => true,
        ({ code }) => (code === "forbidden" ? false : code),
      );
    }

    async function expectAnswers(username: string, round: string) {
      if (!sessions.has(username)) {
        const token = await site.tokenFor(username);
        sessions.set(username, { token, socket: await connectStomp(site.wsUrl, token), inboxes: new Map() });
      }
      const expected = model.answers(username);
      const asked = Object.entries(expected).map(async ([question, answer]) => [
        question,
        await ask(sessions.get(username)!, question, answer),
      ]);
      expect({ username, round, ...Object.fromEntries(await Promise.all(asked)) }).toEqual({
        username,
        round,
        ...expected,
      });
      for (const answer of Object.values(expected)) seen[answer ? "allowed" : "denied"]++;
    }

    try {
      for (const [at, change] of (await fc.sample(steps, { seed, numRuns: count, unbiased: true })).entries()) {
        const round = `round ${at};`;
        const ended: Session[] = [];
        await apply(site, model, change, (username) => {
          if (sessions.has(username)) ended.push(sessions.get(username)!);
          sessions.delete(username);
        });
        for (const topic of TOPICS) await site.gate.publish(topic, round);
        await Promise.all(ended.map(expectEnded));
        for (const [username, session] of sessions) await expectDeliveries(username, session, round);
        for (const [username, { disabled }] of model.users) if (!disabled) await expectAnswers(username, round);
      }
      // A run in which nothing is ever allowed or taken away would prove little.
      for (const [what, times] of Object.entries(seen)) expect([what, times >= 3]).toEqual([what, true]);
    } finally {
      await site.close();
    }
  },
);
