import { describe, expect, test } from "bun:test";
import { eq } from "drizzle-orm";
import { allOf, anyOf, assigned, authenticated, custom, definePolicy, denyAll, http, not, permitAll } from "../../src";
import { auditLog } from "../../src/store/schema/audit";
import { databaseKinds } from "../support/databases";
import { startGate } from "../support/gate";
import { can, catalog, sites } from "./estate";
import { useEstate } from "./start-estate";

describe.each([...databaseKinds])("on the %s database", (kind) => {
  let handler: () => unknown;
  const world = useEstate(kind, {
    rules: [http("GET", "/call", permitAll)],
    routes: (app) => app.get("/call", async () => ({ result: await handler() })),
  });
  /** Runs `work` inside a request from `caller`. */
  const call = (caller: typeof world.admin, work: () => unknown) => {
    handler = work;
    return caller("GET", "/call");
  };

  test("it filters the arguments, authorizes, calls, authorizes the result and filters it, in that order", async () => {
    const steps: unknown[] = [];
    const step = (name: string, holds: (question: any) => boolean) =>
      custom(name, (question) => {
        steps.push([name, question.record ?? question.args]);
        return holds(question);
      });
    const double = world.gate.guarded(
      (numbers: number[], label: string) => {
        steps.push(["call", numbers, label]);
        return numbers.map((n) => n * 2);
      },
      {
        filterArguments: step("filter arguments", ({ record }) => record !== 2),
        access: step("authorize", () => true),
        resultAccess: step("authorize result", () => true),
        filterResult: step("filter result", ({ record }) => record !== 6),
      },
    );
    const given = [1, 2, 3];
    expect((await call(world.admin, () => double(given, "x"))).body.result).toEqual([2]);
    expect(steps).toEqual([
      ...given.map((n) => ["filter arguments", n]),
      ["authorize", [[1, 3], "x"]],
      ["call", [1, 3], "x"],
      ["authorize result", [2, 6]],
      ["filter result", 2],
      ["filter result", 6],
    ]);
    expect(given).toEqual([1, 2, 3]);
  });

  test("the wrong caller, a stranger and no caller at all are refused before the call", async () => {
    let calls = 0;
    const pay = world.gate.guarded(() => ++calls, { access: can("money:write") });
    expect((await call(await world.user(["money:read"]), pay)).status).toBe(403);
    expect((await call(world.stranger, pay)).status).toBe(401);
    await expect(pay()).rejects.toMatchObject({ status: 403 });
    await expect(world.gate.guarded(() => ++calls, { access: permitAll })()).rejects.toMatchObject({ status: 403 });
    expect((await call(await world.user(["money:write"]), pay)).body.result).toBe(1);
  });

  test("each caller follows their own async work, while requests interleave", async () => {
    const isPayer = world.gate.guarded(() => true, { access: can("money:write") });
    const callers = [await world.user(["money:write"]), await world.user([]), world.admin, world.stranger];
    const all = Promise.withResolvers<void>();
    let arrived = 0;
    const work = async () => {
      if (++arrived === callers.length) all.resolve();
      await all.promise;
      await new Promise((resolve) => setTimeout(resolve));
      return world.gate.transaction(async (db) => {
        await db.select().from(sites).limit(1);
        return isPayer();
      });
    };
    const answers = await Promise.all(callers.map((caller) => call(caller, work)));
    expect(answers.map(({ status }) => status)).toEqual([200, 403, 200, 401]);
  });

  test("assignments decide about arguments and results, through parents too", async () => {
    const [mine, other] = [await world.addSite(), await world.addSite()];
    const wings = [await world.addWing(mine.id), await world.addWing(other.id)];
    const ids = wings.map(({ id }) => id);
    const user = await world.user([], { site: mine.id });
    const echo = <T>(value: T) => value;
    const { guarded } = world.gate;

    const open = guarded(echo<number>, { access: assigned("wing"), params: (id) => ({ id }) });
    expect((await call(user, () => open(ids[0]))).status).toBe(200);
    expect((await call(user, () => open(ids[1]))).status).toBe(403);
    const only = guarded(echo<unknown[]>, { access: authenticated, filterArguments: assigned("wing") });
    expect((await call(user, () => only([...ids, "junk", null]))).body.result).toEqual([ids[0]]);
    const others = guarded(echo<unknown[]>, { access: authenticated, filterResult: not(assigned("wing")) });
    expect((await call(user, () => others([...wings, { name: "no id" }]))).body.result).toEqual([wings[1]]);

    const find = guarded(echo<unknown>, {
      access: authenticated,
      resultAccess: anyOf(can("wing:detail"), assigned("wing")),
    });
    const statuses = [];
    for (const result of [...wings, undefined]) statuses.push((await call(user, () => find(result))).status);
    expect(statuses).toEqual([200, 403, 403]);
    expect((await call(world.admin, () => find(undefined))).status).toBe(200);
  });

  test("a denial after the call rolls back the transaction around it, even if it is caught", async () => {
    const name = crypto.randomUUID();
    const add = world.gate.guarded(() => world.addSite({ name }), {
      access: authenticated,
      resultAccess: can("money:read"),
    });
    const work = () =>
      world.gate.transaction(async () => {
        await world.addSite({ name });
        await add().catch(() => {});
      });
    expect((await call(await world.user([]), work)).status).toBe(403);
    expect(await world.gate.db.$count(sites, eq(sites.name, name))).toBe(0);
    expect((await call(world.admin, work)).status).toBe(200);
    expect(await world.gate.db.$count(sites, eq(sites.name, name))).toBe(2);
  });

  test("a right that is revoked during the call withholds its result", async () => {
    const user = await world.user(["money:read"]);
    const read = world.gate.guarded(() => world.gate.roles.update(user.role, { permissions: [] }), {
      access: can("money:read"),
      resultAccess: can("money:read"),
    });
    expect((await call(user, read)).status).toBe(403);
  });

  test("a check that throws denies, and `this` is kept", async () => {
    const broken = custom("broken", () => Promise.reject(new Error("It is down.")));
    expect(
      (
        await call(
          world.admin,
          world.gate.guarded(() => 1, { access: not(broken) }),
        )
      ).status,
    ).toBe(403);
    const service = {
      size: 3,
      measure: world.gate.guarded(
        function (this: any) {
          return this.size;
        },
        { access: authenticated },
      ),
    };
    expect((await call(world.admin, () => service.measure())).body.result).toBe(3);
  });

  test("a job holds only what it names, only while it runs, and is audited", async () => {
    const { gate } = world;
    const pay = gate.guarded(() => "paid", { access: allOf(authenticated, can("money:write")) });
    expect(await gate.runAs({ name: "payroll", permissions: ["money:write"] }, pay)).toBe("paid");
    await expect(pay()).rejects.toMatchObject({ status: 403 });
    expect((await call(world.admin, () => gate.runAs({ name: "payroll" }, pay))).status).toBe(403);

    const audited = await gate.db.select().from(auditLog).where(eq(auditLog.target, "payroll")).orderBy(auditLog.id);
    expect(audited).toMatchObject([
      { action: "job.run", actor: "job:payroll", after: { permissions: ["money:write"] } },
      { action: "job.run", actor: "admin" },
    ]);
  });

  test("a job loses what its role loses", async () => {
    const { gate } = world;
    const { role } = await world.user(["money:write"]);
    const pay = gate.guarded(() => "paid", { access: can("money:write") });
    await gate.runAs({ name: "long", roles: [role] }, async () => {
      expect(await pay()).toBe("paid");
      await gate.roles.update(role, { permissions: [] });
      await expect(pay()).rejects.toMatchObject({ status: 403 });
    });
  });

  test("a slip in a guard or a job is refused with its cause", async () => {
    const { guarded, runAs } = world.gate;
    expect(() => guarded(() => 1, { access: assigned("site") })).toThrow("Give it params");
    expect(() => guarded(() => 1, {} as any)).toThrow("has no access expression");
    await expect(runAs({ name: "a b" }, () => 1)).rejects.toThrow("a job is named with");
    await expect(runAs({ name: "a", roles: ["ghost"] }, () => 1)).rejects.toThrow('no role "ghost"');
    await expect(runAs({ name: "a", permissions: ["x:y"] }, () => 1)).rejects.toThrow('no permission "x:y"');
    const unfilterable = guarded(() => new Set([1]) as any, { access: permitAll, filterResult: denyAll });
    await expect(runAs({ name: "a" }, unfilterable)).rejects.toThrow("returns an array");
  });
});

test("no caller is carried until the first function is guarded", async () => {
  const { gate, parts, request, adminToken, close } = await startGate({
    policy: definePolicy(catalog, { app: [http("GET", "/", authenticated)] }),
    routes: (app) => app.get("/", () => ({ carried: parts.guardDeps.callers.current() !== undefined })),
  });
  try {
    const ask = async () => (await request("GET", "/", { token: adminToken })).json();
    expect(await ask()).toEqual({ carried: false });
    gate.guarded(() => 1, { access: authenticated });
    expect(await ask()).toEqual({ carried: true });
  } finally {
    await close();
  }
});
