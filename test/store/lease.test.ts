import { expect, test } from "bun:test";
import { Lease } from "../../src/store/lease";

test("a lease that ran out while the event loop was blocked is over before its timer fires", () => {
  const lease = new Lease();
  lease.renew(Infinity);
  expect(lease.holds).toBe(true);
  lease.renew(performance.now() + 5);
  Bun.sleepSync(10);
  expect([lease.holds, lease.seemsToHold]).toEqual([false, false]);
});
