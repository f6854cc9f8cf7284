// Never run. leaks.test.ts compiles this file, and each expected error must be there.
import { expectTypeOf } from "bun:test";
import {
  assigned,
  type DataOf,
  definePolicy,
  defineStates,
  type Gate,
  type Principal,
  subscribe,
} from "elysia-portcullis";
import {
  can,
  catalog,
  report,
  type reportInput,
  reportResource,
  reports,
  site,
  siteList,
  siteResource,
  wing,
  wingList,
  wings,
} from "../estate";

// @ts-expect-error an entity as a relation
wing.view("raw", { site });
// @ts-expect-error an entity as a list
site.view("raw", { wings: wing });
// @ts-expect-error a table
site.view("raw", { wings });
// @ts-expect-error an entity in an array
site.view("raw", { wings: [wing] });
// @ts-expect-error an entity in a union
report.view("raw", { place: { site, wing: wingList } });
site.view("deep", {
  // @ts-expect-error an entity two views down
  wings: wing.view("raw", { site }),
});
// @ts-expect-error a union without one of its types
report.view("half", { place: { site: siteList } });
// @ts-expect-error a relation without a view
wing.view("bare", { site: true });
// @ts-expect-error a field that the table lacks
site.view("slip", { id: true, nmae: true });

const small = site.view("small", { id: true, remark: true, budget: true, opensAt: true });
type Small = { id: string; remark: string | null; opensAt: string | null; budget?: number | null };
expectTypeOf<DataOf<typeof small>>().toEqualTypeOf<Small>();

const placed = report.view("placed", {
  id: true,
  place: { site: site.view("id", { id: true }), wing: wing.view("id", { id: true }) },
});
type Place = { type: "site"; id: string } | { type: "wing"; id: number };
expectTypeOf<DataOf<typeof placed>>().toEqualTypeOf<{ id: string; place: Place }>();
expectTypeOf<DataOf<typeof reportInput>["place"]>().toEqualTypeOf<Place>();

declare const gate: Gate<"site:list">;
declare const who: Principal;
const repository = gate.resource(reportResource);
await repository.create(who, { title: "x", place: { type: "wing", id: 1 } });
// @ts-expect-error a required field is missing
await repository.create(who, { title: "x" });
// @ts-expect-error a field outside the input
await repository.update(who, 1, { state: "signed" });
// @ts-expect-error a field outside the list view
(await repository.list(who)).items[0]?.author;

const guarded = gate.guarded((id: number, _note?: string) => [id], {
  access: assigned("wing"),
  params: (id) => ({ id }),
  filterResult: assigned("wing"),
});
expectTypeOf(guarded).toEqualTypeOf<(id: number, _note?: string) => Promise<number[]>>();
// @ts-expect-error only an array can be filtered
gate.guarded(() => 1, { access: can("site:list"), filterResult: assigned("wing") });
// @ts-expect-error a job's permission that the catalog lacks
gate.runAs({ name: "job", permissions: ["site:lst"] }, () => 1);

// @ts-expect-error a state that the column cannot hold
defineStates(reports, "state", { lose: { from: "draft", to: "lost", access: can("report:sign") } });

definePolicy(catalog, { sites: [siteResource.rules, subscribe("/topic/sites/{id}", siteResource.access.detail)] });
