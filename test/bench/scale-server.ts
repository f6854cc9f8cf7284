// The server that scale.ts measures. It prints what its start cost, then serves until it is killed.
import { Elysia } from "elysia";
import { can, crudScopes, defineCatalog, definePolicy, http, portcullis } from "../../src";

const areas = Array.from({ length: 100 }, (_, n) => [`area${n}`, { scopes: crudScopes }]);
const catalog = defineCatalog(Object.fromEntries(areas));
const policy = definePolicy(catalog, { site: [http("GET", "/guarded", can("area0:list"))] });

const began = performance.now();
const gate = await portcullis({ policy, logger: "silent" });
const app = new Elysia().use(gate.plugin).get("/guarded", () => "ok");
const { url } = await gate.listen(app, { port: 0, hostname: "127.0.0.1" });
const startMs = performance.now() - began;

// Principals are made on first use, so the memory counts only once every user has been seen.
let users = 0;
while (gate.principal(`user${users}`)?.assignments.has("area0", "none") === false) users++;

const peakMb = process.resourceUsage().maxRSS / 1024;
console.log(JSON.stringify({ url: url.origin, startMs, users, peakMb }));
