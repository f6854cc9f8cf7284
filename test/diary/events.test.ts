import { afterAll, beforeAll, expect, test } from "bun:test";
import type { Inbox } from "../support/stomp";
import { type Caller, openSite, type Site } from "./site";

let site: Site;
beforeAll(async () => {
  site = await openSite();
});
afterAll(() => site.close());

const ALL = "/topic/primary-journals";
const topicOf = ({ type, id }) => `/topic/${type}-journals/${id}`;
const notesOf = ({ id }) => `/app/primary-journals/${id}/notes`;
const follow = async (caller: Caller, destination: string) => (await caller.connect()).subscribe(destination);
const outcome = (attempt: Promise<unknown>) =>
  attempt.then(
    () => "ok",
    ({ code }) => code,
  );

async function next(inbox: Inbox) {
  const { headers, body } = await inbox.next();
  return [headers.event, JSON.parse(body)];
}

test.each([
  ["site-manager", "ok", "ok", "ok"],
  ["safety-officer", "ok", "ok", "ok"],
  ["foreman", "forbidden", "ok", "forbidden"],
  ["client-supervisor", "forbidden", "ok", "forbidden"],
  [undefined, "forbidden", "forbidden", "forbidden"],
])("%p: all journals %s, an assigned one %s, another %s", async (role, all, assigned, another) => {
  const [mine, other] = [await site.primary(), await site.primary()];
  const caller = await site.user(role, mine);
  expect(await outcome(follow(caller, ALL))).toBe(all);
  for (const [journal, expected] of [
    [mine, assigned],
    [other, another],
  ] as const) {
    expect(await outcome(follow(caller, topicOf(journal)))).toBe(expected);
    expect(await outcome(follow(caller, topicOf(await site.partial(journal))))).toBe(expected);
    expect(await outcome((await caller.connect()).send(notesOf(journal), { text: "Hello" }))).toBe(expected);
  }
});

test("the topic of all journals tells of each change, and of none that was refused", async () => {
  const events = await follow(await site.holderOf("primary-journal:list"), ALL);
  const { id, path } = await site.primary({ name: "Lock", contractNumber: "C-9" });
  expect((await site.admin.call("PATCH", path, { name: "" })).status).toBe(422);
  await site.admin.ok("PATCH", path, { name: "Weir" });
  await site.admin.ok("POST", `${path}/transitions/close`);
  await site.admin.ok("DELETE", path);

  const listed = { id, name: "Weir", location: "", state: "open", createdAt: expect.any(String) };
  expect(await next(events)).toEqual(["primary-journal.created", { ...listed, name: "Lock" }]);
  expect(await next(events)).toEqual(["primary-journal.updated", listed]);
  expect(await next(events)).toEqual(["primary-journal.close", { ...listed, state: "closed" }]);
  expect(await next(events)).toEqual(["primary-journal.deleted", { ...listed, state: "closed" }]);
});

test("one journal's topic identifies what changes under it, and nothing of another", async () => {
  const [journal, other] = [await site.primary(), await site.primary()];
  const events = await follow(await site.holderOf("primary-journal:detail"), topicOf(journal));
  await site.entry(other);
  const partial = await site.partial(journal, { contractor: "Not for this reader" });
  const { id, date } = await site.entry(partial, {}, "submit");

  expect(await next(events)).toEqual(["partial-journal.created", { id: partial.id, name: "Roofing" }]);
  expect(await next(events)).toEqual(["journal-entry.created", { id, date }]);
  expect(await next(events)).toEqual(["journal-entry.submit", { id, date }]);
});

test("the journal that an entry leaves hears of it too", async () => {
  const [from, to] = [await site.primary(), await site.primary()];
  const { id, date, path } = await site.entry(from);
  const inboxes = [await follow(site.admin, topicOf(from)), await follow(site.admin, topicOf(to))];
  await site.admin.ok("PATCH", path, { journal: { type: "primary", id: to.id } });
  for (const inbox of inboxes) expect(await next(inbox)).toEqual(["journal-entry.updated", { id, date }]);
});

test("a note reaches the followers under its sender's own name, and a bad one only the sender's errors", async () => {
  const journal = await site.primary();
  const events = await follow(site.admin, topicOf(journal));
  const foreman = await site.user("foreman", journal);
  const socket = await foreman.connect();
  const errors = await socket.subscribe("/user/queue/errors");

  for (const body of ["{", "{}", JSON.stringify({ text: "x".repeat(2001) })]) {
    socket.client.publish({ destination: notesOf(journal), body });
    expect((await errors.nextJson()).status).toBeOneOf([400, 422]);
  }
  await socket.send(notesOf(journal), { text: "The crane is here.", from: "admin" });
  expect(await next(events)).toEqual(["note", { from: foreman.username, text: "The crane is here." }]);
});

test("nobody sends to a topic directly", async () => {
  expect(await outcome((await site.admin.connect()).send(ALL, { name: "Forged" }))).toBe("forbidden");
});

test("unassigning ends an open subscription", async () => {
  const journal = await site.primary();
  const foreman = await site.user("foreman", journal);
  const socket = await foreman.connect();
  const [errors, events] = [await socket.subscribe("/user/queue/errors"), await socket.subscribe(topicOf(journal))];
  const witness = await follow(site.admin, topicOf(journal));
  await site.admin.ok("DELETE", `${journal.path}/assignments/${foreman.username}`);
  await site.entry(journal);
  await witness.next();
  expect((await errors.next()).body).toContain(topicOf(journal));
  await socket.sync();
  expect(events.messages).toEqual([]);
});

test("users are notified of their own assignments and signatures only", async () => {
  const journal = await site.primary();
  const [author, bystander] = [await site.user("foreman"), await site.user("foreman", journal)];
  const mine = await follow(author, "/user/queue/notifications");
  const socket = await bystander.connect();
  const theirs = await socket.subscribe("/user/queue/notifications");

  await site.admin.ok("PUT", `${journal.path}/assignments/${author.username}`);
  expect(await mine.nextJson()).toMatchObject({ category: "primary-journal", id: journal.id });
  const body = { journal: { type: "primary", id: journal.id }, date: "2026-05-04", description: "Dug." };
  const { id } = await author.ok("POST", "/api/journal-entries", body);
  for (const name of ["submit", "sign"]) await site.admin.ok("POST", `/api/journal-entries/${id}/transitions/${name}`);
  expect(await mine.nextJson()).toEqual({
    text: "admin signed your entry of 2026-05-04.",
    category: "journal-entry",
    id,
  });
  await socket.sync();
  expect(theirs.messages).toEqual([]);
});
