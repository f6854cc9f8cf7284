import { expect, test } from "bun:test";
import { GAP, Inbox } from "../../src/store/bus/inbox";
import { BACKLOG_LIMIT } from "../../src/store/bus/outbox";
import { recordingLogger } from "../support/recording-logger";
import { eventually } from "./support";

test("a backlog past its limit is dropped, and what follows waits for the listeners of the gap", async () => {
  const inbox = new Inbox(recordingLogger());
  const seen: string[] = [];
  const slow = Promise.withResolvers<void>();
  inbox.subscribe("slow", () => slow.promise);
  inbox.subscribe(GAP.topic, () => Bun.sleep(1).then(() => seen.push("gap")));
  inbox.subscribe("news", (payload) => seen.push(payload.slice(0, 5)));

  inbox.receive({ topic: "slow", payload: "" });
  inbox.receive({ topic: "news", payload: "x".repeat(BACKLOG_LIMIT) });
  inbox.receive({ topic: "news", payload: "after" });
  slow.resolve();
  await eventually(() => seen.length >= 2);
  expect(seen).toEqual(["gap", "after"]);
});
