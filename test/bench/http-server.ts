// One server of the HTTP benchmark: bun http-server.ts bare|usual|portcullis ROUTES [DATABASE_URL]
import { createMongoAbility } from "@casl/ability";
import { jwt } from "@elysiajs/jwt";
import { Elysia, status } from "elysia";
import { can, defineCatalog, definePolicy, http } from "../../src";
import { startGate } from "../support/gate";

const [kind, count, databaseUrl] = process.argv.slice(2);
const paths = Array.from({ length: Number(count) }, (_, n) => `/area${Math.floor(n / 100)}/thing${n % 100}/:id`);
const at = { port: 0, hostname: "127.0.0.1" };

function withRoutes(app: any) {
  for (const path of paths) app.get(path, ({ params }: any) => ({ id: params.id }));
  return app;
}

const servers = {
  async bare() {
    // It is sent a token as long as the others', which it does not read.
    return { port: withRoutes(new Elysia()).listen(at).server.port, allowed: "a".repeat(330), denied: "d".repeat(330) };
  },
  async usual() {
    const plugin = jwt({ secret: crypto.randomUUID(), exp: "1h" });
    const abilities = new Map([
      ["reader", createMongoAbility([{ action: "read", subject: "thing" }])],
      ["other", createMongoAbility([])],
    ]);
    const app = new Elysia().use(plugin).onBeforeHandle(async ({ jwt: { verify }, request }) => {
      const claims = await verify(request.headers.get("authorization")?.slice(7));
      if (!claims) return status(401);
      if (!abilities.get(claims.sub!)?.can("read", "thing")) return status(403);
    });
    const { sign } = plugin.decorator.jwt;
    return {
      port: withRoutes(app).listen(at).server.port,
      allowed: await sign({ sub: "reader" }),
      denied: await sign({ sub: "other" }),
    };
  },
  async portcullis() {
    const catalog = defineCatalog({ thing: { scopes: { read: {} } } });
    const policy = definePolicy(catalog, { things: paths.map((path) => http("GET", path, can("thing:read"))) });
    const { port, userWith } = await startGate({ policy, databaseUrl, routes: withRoutes });
    return { port, allowed: (await userWith(["thing:read"])).token, denied: (await userWith([])).token };
  },
};

const started = await servers[kind as keyof typeof servers]();
process.send?.({ ...started, first: paths[0]!.replace(":id", "7"), last: paths.at(-1)!.replace(":id", "7") });
process.on("disconnect", () => process.exit());
