import { describe, expect, test } from "bun:test";
import { databaseKinds } from "../support/databases";
import { lines } from "./estate";
import { useEstate } from "./start-estate";

const READER = ["report:read", "report:everywhere"];

describe.each([...databaseKinds])("on the %s database", (kind) => {
  const changes: any[] = [];
  const world = useEstate(kind, { onChange: (change) => changes.push(change) });
  const addReport = async (values = {}) => world.addReport({ siteId: (await world.addSite()).id, ...values });

  test("asking gives every reason against each transition", async () => {
    const { id } = await addReport({ fee: 2000 });
    await world.insert(lines, { reportId: id, worker: "a", rate: 1 });
    const author = await world.user([...READER, "report:update", "money:read", "line:list"]);
    const notYet = [
      { code: "forbidden", data: {} },
      { code: "wrong-state", data: { from: ["submitted"] } },
    ];
    expect((await author("GET", `/reports/${id}/transitions`)).body.items).toEqual([
      {
        name: "submit",
        to: "submitted",
        valid: false,
        errors: [
          { code: "no-day", data: {} },
          { code: "too-dear", data: { fee: 2000, limit: 1000 } },
          { code: "unfair-rates", data: { lines: [{ worker: "a", rate: 1 }] } },
        ],
      },
      { name: "sign", to: "signed", valid: false, errors: notYet },
      { name: "return", to: "returned", valid: false, errors: notYet },
    ]);
    const [submit] = (await (await world.user(READER))("GET", `/reports/${id}/transitions`)).body.items;
    expect(submit.errors.map(({ data }: any) => data)).toEqual([{}, {}, {}, {}]);
  });

  test("doing agrees with asking, for every caller, state and transition", async () => {
    const outcomes = new Set();
    for (const right of ["report:update", "report:sign"]) {
      const user = await world.user([...READER, right]);
      for (const values of [{ day: "2026-01-05" }, {}, { state: "submitted" }, { state: "signed" }]) {
        for (const name of ["submit", "sign", "return"]) {
          const { id, state } = await addReport(values);
          const path = `/reports/${id}`;
          const option = (await user("GET", `${path}/transitions`)).body.items.find((item: any) => item.name === name);
          const { status, body } = await user("POST", `${path}/transitions/${name}`);
          expect(status).toBe(option.valid ? 200 : option.errors[0].code === "forbidden" ? 403 : 409);
          if (status === 409) expect(body.errors).toEqual(option.errors);
          expect((await user("GET", path)).body.state).toBe(option.valid ? option.to : state);
          outcomes.add(status);
        }
      }
    }
    expect(outcomes).toEqual(new Set([200, 403, 409]));
  });

  test("another spelling of a transition's name does not make it for the wrong caller", async () => {
    const path = `/reports/${(await addReport({ state: "submitted" })).id}`;
    const author = await world.user([...READER, "report:update"]);
    expect((await author("POST", `${path}/transitions/sign`)).status).toBe(403);
    expect((await author("POST", `${path}/transitions/%73ign`)).status).toBeOneOf([403, 404]);
    expect((await author("GET", path)).body.state).toBe("submitted");
  });

  test("from code, the wrong caller is refused too", async () => {
    const { id } = await addReport({ state: "submitted" });
    const reader = (await world.user(READER)).principal();
    await expect(world.repositories.reports.transition(reader, id, "sign")).rejects.toMatchObject({ status: 403 });
  });

  test("a transition sets its other columns, and validators then hold the record as it is", async () => {
    const path = `/reports/${(await addReport({ state: "submitted" })).id}`;
    expect((await world.admin("POST", `${path}/transitions/sign`)).body).toMatchObject({
      state: "signed",
      signedBy: "admin",
    });
    const refusal = { status: 409, code: "refused", errors: [{ code: "signed", data: {} }] };
    expect((await world.admin("PATCH", path, { lines: [{ worker: "late" }] })).body).toMatchObject(refusal);
    expect((await world.admin("DELETE", path)).body).toMatchObject(refusal);
    expect((await world.admin("GET", path)).body.lines).toEqual([]);
  });

  test("an unknown transition is 404, and names the known ones", async () => {
    const { body } = await world.admin("POST", `/reports/${(await addReport()).id}/transitions/constructor`);
    expect(body).toMatchObject({
      status: 404,
      detail: "There is no such transition. There are: submit, sign, return.",
    });
  });

  test("of concurrent transitions on one record, exactly one wins", async () => {
    for (let round = 0; round < 8; round++) {
      const path = `/reports/${(await addReport({ state: "submitted" })).id}`;
      changes.length = 0;
      const names = round % 2 ? ["sign", "return", "sign", "return"] : ["return", "sign", "return", "sign"];
      const answers = await Promise.all(names.map((name) => world.admin("POST", `${path}/transitions/${name}`)));
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
      expect((await world.admin("GET", path)).body).toEqual(answers.find(({ status }) => status === 200)!.body);
      expect(changes).toHaveLength(1);
    }
  });

  test("a transition that waited for another is refused, even if the new state would allow it", async () => {
    const { id } = await addReport({ day: "2026-01-05" });
    const admin = world.gate.principal("admin")!;
    const both = ["submit", "sign"].map((name) => world.repositories.reports.transition(admin, id, name));
    const [submitted, signed] = await Promise.allSettled(both);
    expect(submitted!.status).toBe("fulfilled");
    // On a pool, the second caller may by chance first see the record after the first has committed.
    if (kind === "embedded")
      expect(signed).toMatchObject({ reason: { members: { errors: [{ code: "state-changed" }] } } });
  });

  test("an edit that races with signing never lands after the signature", async () => {
    for (let round = 0; round < 8; round++) {
      const path = `/reports/${(await addReport({ state: "submitted" })).id}`;
      const [signed] = await Promise.all([
        world.admin("POST", `${path}/transitions/sign`),
        world.admin("PATCH", path, { title: "edited" }),
      ]);
      expect((await world.admin("GET", path)).body).toEqual(signed.body);
    }
  });
});
