import { createMongoAbility } from "@casl/ability";
import * as cedar from "@cedar-policy/cedar-wasm/nodejs";
import { newEnforcer, newModelFromString } from "casbin";
import * as fc from "fast-check";
import { defineCatalog, definePolicy, portcullis } from "../../src";
import { writeRows } from "../../src/store/bulk-sql";
import { roles, userRoles, users } from "../../src/store/schema/access";
import { dictionary } from "../../src/support/dictionary";
import { freshDatabase } from "../support/databases";
import { median, type Table } from "./table";

const QUESTIONS = 16_384;

interface World {
  roles: { name: string; area: string; areaIndex: number }[];
  users: { name: string; role: number }[];
  areas: string[];
  questions: { user: string; area: string; permission: string; allowed: boolean }[];
}

/** Answers the first `count` questions, and returns how many it got wrong. Each has a loop of its own, for the JIT. */
type Contender = (count: number) => number;

/** Ten users hold each role, and ten roles may read each area. */
async function makeWorld(roleCount: number): Promise<World> {
  const areas = Array.from({ length: roleCount / 10 }, (_, n) => `area${n}`);
  const permissions = areas.map((area) => `${area}:read`);
  const world = {
    areas,
    roles: Array.from({ length: roleCount }, (_, n) => ({
      name: `role${n}`,
      area: areas[Math.floor(n / 10)]!,
      areaIndex: Math.floor(n / 10),
    })),
    users: Array.from({ length: roleCount * 10 }, (_, n) => ({ name: `user${n}`, role: Math.floor(n / 10) })),
  };
  const draws = await fc.sample(
    fc.noBias(fc.tuple(fc.nat(world.users.length - 1), fc.integer({ min: 1, max: areas.length - 1 }))),
    { seed: 8, numRuns: QUESTIONS },
  );
  const questions = draws.map(([user, shift], n) => {
    const allowed = n % 2 === 0;
    const at = (world.roles[world.users[user]!.role]!.areaIndex + (allowed ? 0 : shift)) % areas.length;
    return { user: world.users[user]!.name, area: areas[at]!, permission: permissions[at]!, allowed };
  });
  return { ...world, questions };
}

function floor({ roles, users, areas, questions }: World): Contender {
  const indexes = dictionary(areas.map((area, at) => [`${area}:read`, at]));
  const bitsOfRole = roles.map(({ areaIndex }) => {
    const words = new Int32Array(Math.ceil(areas.length / 32));
    words[areaIndex >>> 5] = 1 << areaIndex;
    return words;
  });
  const bits = new Map(users.map(({ name, role }) => [name, bitsOfRole[role]!]));
  return (count) => {
    let wrong = 0;
    for (let n = 0; n < count; n++) {
      const { user, permission, allowed } = questions[n]!;
      const index = indexes[permission]!;
      if (((bits.get(user)![index >>> 5]! & (1 << index)) !== 0) !== allowed) wrong++;
    }
    return wrong;
  };
}

async function ours(world: World, cleanUp: AsyncDisposableStack): Promise<Contender> {
  const catalog = defineCatalog(Object.fromEntries(world.areas.map((area) => [area, { scopes: { read: {} } }])));
  const { databaseUrl, dispose } = await freshDatabase("postgres");
  const options = { policy: definePolicy(catalog, {}), databaseUrl, logger: "silent" } as const;
  const loader = await portcullis(options);
  const roleRows = world.roles.map(({ name, area }) => ({
    id: crypto.randomUUID(),
    name,
    permissions: [`${area}:read`],
  }));
  const userRows = world.users.map(({ name, role }) => ({
    id: crypto.randomUUID(),
    username: name,
    usernameKey: name,
    role,
  }));
  await writeRows(loader.db, roles, ["id", "name", "permissions"], roleRows);
  await writeRows(loader.db, users, ["id", "username", "usernameKey"], userRows);
  await writeRows(
    loader.db,
    userRoles,
    ["userId", "roleId"],
    userRows.map(({ id, role }) => ({ userId: id, roleId: roleRows[role]!.id })),
  );
  await loader.close();

  const gate = await portcullis(options);
  cleanUp.defer(dispose);
  cleanUp.defer(gate.close);
  const { questions } = world;
  return (count) => {
    let wrong = 0;
    for (let n = 0; n < count; n++) {
      const { user, permission, allowed } = questions[n]!;
      if (gate.principal(user)?.can(permission) !== allowed) wrong++;
    }
    return wrong;
  };
}

function casl({ roles, users, questions }: World): Contender {
  const abilityOfRole = roles.map(({ area }) => createMongoAbility([{ action: "read", subject: area }]));
  const abilities = new Map(users.map(({ name, role }) => [name, abilityOfRole[role]!]));
  return (count) => {
    let wrong = 0;
    for (let n = 0; n < count; n++) {
      const { user, area, allowed } = questions[n]!;
      if (abilities.get(user)!.can("read", area) !== allowed) wrong++;
    }
    return wrong;
  };
}

async function casbin({ roles, users, questions }: World): Promise<Contender> {
  const model = [
    "[request_definition]",
    "r = sub, obj",
    "[policy_definition]",
    "p = sub, obj",
    "[role_definition]",
    "g = _, _",
    "[policy_effect]",
    "e = some(where (p.eft == allow))",
    "[matchers]",
    "m = r.obj == p.obj && g(r.sub, p.sub)",
  ];
  const enforcer = await newEnforcer(newModelFromString(model.join("\n")));
  await enforcer.addPolicies(roles.map(({ name, area }) => [name, area]));
  await enforcer.addGroupingPolicies(users.map(({ name, role }) => [name, roles[role]!.name]));
  return (count) =>
    questions.slice(0, count).filter(({ user, area, allowed }) => enforcer.enforceSync(user, area) !== allowed).length;
}

/** One policy, with only the two entities that the question needs: far quicker than a policy for each role. */
function cedarWasm({ roles, users, questions }: World): Contender {
  cedar.preparsePolicySet("bench", {
    staticPolicies: 'permit(principal, action == Action::"read", resource) when { principal in resource.readers };',
  });
  const entityOfUser = new Map(
    users.map(({ name, role }) => [
      name,
      { uid: { type: "User", id: name }, attrs: {}, parents: [{ type: "Role", id: roles[role]!.name }] },
    ]),
  );
  const entityOfArea = new Map(
    Array.from(
      Map.groupBy(roles, ({ area }) => area),
      ([id, readers]) => [
        id,
        {
          uid: { type: "Area", id },
          attrs: { readers: readers.map(({ name }) => ({ __entity: { type: "Role", id: name } })) },
          parents: [],
        },
      ],
    ),
  );
  const action = { type: "Action", id: "read" };
  return (count) =>
    questions.slice(0, count).filter(({ user, area, allowed }) => {
      const entities = [entityOfUser.get(user)!, entityOfArea.get(area)!];
      const answer = cedar.statefulIsAuthorized({
        principal: entities[0]!.uid,
        action,
        resource: entities[1]!.uid,
        context: {},
        preparsedPolicySetId: "bench",
        entities,
      });
      return answer.type !== "success" || (answer.response.decision === "allow") !== allowed;
    }).length;
}

function nanosecondsEach(name: string, contender: Contender, count: number, passes: number): number {
  const start = Bun.nanoseconds();
  for (let pass = 0; pass < passes; pass++) if (contender(count) > 0) throw new Error(`${name} gave a wrong answer.`);
  return (Bun.nanoseconds() - start) / count / passes;
}

export default async function run({ quick }: { quick: boolean }): Promise<Table[]> {
  const rows = [];
  for (const size of quick ? [100] : [100, 1000, 10_000]) {
    await using cleanUp = new AsyncDisposableStack();
    const world = await makeWorld(size);
    const field: [string, Contender, count: number, passes: number][] = [
      ["casbin", await casbin(world), 40, 1],
      ["Cedar", cedarWasm(world), 200, 1],
      ["CASL", casl(world), QUESTIONS, 8],
      ["The floor", floor(world), QUESTIONS, 8],
      ["Portcullis", await ours(world, cleanUp), QUESTIONS, 8],
    ];
    const samples = field.map((): number[] => []);
    // The first round checks every answer before any time counts, and warms the JIT.
    for (let round = 0; round <= 15; round++) {
      for (const [at, entry] of field.entries()) {
        await Bun.sleep(5);
        const time = nanosecondsEach(...entry);
        if (round > 0) samples[at]!.push(time);
      }
    }
    const [ofCasbin, ofCedar, ofCasl, ofFloor, own] = samples.map(median) as [number, number, number, number, number];
    rows.push([size, own, ofFloor, ofCasl, ofCasbin, ofCedar, ofCasl / own, own / ofFloor]);
  }
  return [
    {
      title: "A permission check",
      method:
        "Nanoseconds for `gate.principal(name).can(permission)`, with ten users to a role. All answer the same seeded questions about random users, half of them allowed, and every answer is checked; casbin and Cedar get the first 40 and 200 of the 16,384. Median of 15 interleaved rounds. CASL has one ability built in advance for each role; casbin has its cheap comparison first; Cedar has one preparsed policy and only the two entities in question. The floor is two look-ups, in the same kinds of table as Portcullis uses, and a bit test.",
      columns: ["Roles", "Portcullis", "Floor", "CASL", "casbin", "Cedar", "CASL ÷ Portcullis", "Portcullis ÷ floor"],
      rows,
    },
  ];
}
