import { expect, test } from "bun:test";
import { Traffic } from "../../src/policy/traffic";
import { recordingLogger } from "../support/recording-logger";

function flood(onDecision?: () => void) {
  let now = 0;
  const logger = recordingLogger();
  const traffic = new Traffic(logger, () => now, onDecision);
  const counts = traffic.countsOf({ transport: "http", method: "GET", path: "/notes/:id" });
  const deny = (path: string) => traffic.record(counts, { allowed: false, reason: "denied" }, () => ({ path }) as any);
  for (let n = 0; n < 1000; n++) deny(`/notes/${n}`);
  now += 1000;
  deny("/notes/later");
  return { traffic, counts, logger };
}

test("a flood of denials is counted in full, and only kept and logged in part", () => {
  const { traffic, counts, logger } = flood();
  expect(counts.denied).toBe(1001);
  expect(traffic.denials).toHaveLength(200);
  expect(traffic.denials.at(-1)!.path).toBe("/notes/later");
  expect(logger.lines).toHaveLength(51);
});

test("the hook hears every denial of a flood", () => {
  let heard = 0;
  flood(() => heard++);
  expect(heard).toBe(1001);
});
