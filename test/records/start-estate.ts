import { afterAll, beforeAll } from "bun:test";
import { assigned, definePolicy, type Module, subscribe } from "../../src";
import type { DatabaseKind } from "../support/databases";
import { startGate } from "../support/gate";
import * as estate from "./estate";
import { queriesOf } from "./queries";

const { catalog, reportResource, reports, siteResource, sites, TABLES, wingResource, wings } = estate;

interface EstateOptions {
  rules?: Module;
  routes?: (app: any, gate: any) => unknown;
  onChange?: (change: any) => unknown;
  clock?: () => number;
}

export type Estate = Awaited<ReturnType<typeof startEstate>>;

export async function startEstate(database: DatabaseKind, { rules = [], routes, onChange, clock }: EstateOptions = {}) {
  const repositories: Record<string, any> = {};
  const started = await startGate({
    database,
    clock,
    policy: definePolicy<string>(catalog, {
      sites: siteResource.rules,
      wings: wingResource.rules,
      reports: reportResource.rules,
      events: [subscribe("/topic/reports/{id}", assigned("report"))],
      more: rules,
    }),
    routes(app, gate) {
      gate.assignable("site", sites, { label: sites.name });
      gate.assignable("wing", wings, { through: { site: wings.siteId } });
      gate.assignable("report", reports, { through: { site: reports.siteId, wing: reports.wingId } });
      gate.channel("/topic/reports/{id}");
      gate.onStart(async () => {
        for (const statement of TABLES) await gate.db.execute(statement);
      });
      repositories.sites = gate.resource(siteResource);
      repositories.wings = gate.resource(wingResource);
      repositories.reports = gate.resource(reportResource, { onChange });
      for (const repository of Object.values(repositories)) app.use(repository.routes);
      routes?.(app, gate);
      return app;
    },
  });
  const { gate, request, userWith, adminToken } = started;

  const callerWith = (token?: string) => async (method: string, path: string, body?: unknown) => {
    const response = await request(method, path, { token, body });
    const text = await response.text();
    return { status: response.status, body: /^[[{]/.test(text) ? JSON.parse(text) : text };
  };
  const insert = async (table: any, values: object): Promise<any> =>
    (await gate.db.insert(table).values(values).returning())[0];

  return {
    ...started,
    repositories,
    admin: callerWith(adminToken),
    stranger: callerWith(),
    async user(permissions: string[], assignments: Record<string, unknown> = {}) {
      const { username, role, token } = await userWith(permissions);
      for (const [category, id] of Object.entries(assignments))
        await gate.assignments.assign(username, category, String(id));
      return Object.assign(callerWith(token), { username, role, token, principal: () => gate.principal(username)! });
    },
    insert,
    addSite: (values = {}) => insert(sites, { name: "Depot", ...values }),
    addWing: (siteId: string, values = {}) => insert(wings, { siteId, name: "East", ...values }),
    addReport: (values: object) => insert(reports, { title: "Monday", author: "someone", ...values }),
    queriesOf: (work: () => Promise<unknown>) => queriesOf(gate.db, "estate", work),
  };
}

/** One running application for the tests of the surrounding block. */
export function useEstate(database: DatabaseKind, options?: EstateOptions): Estate {
  const world = {} as Estate;
  beforeAll(async () => void Object.assign(world, await startEstate(database, options)));
  afterAll(() => world.close?.());
  return world;
}
