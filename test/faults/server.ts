// A small application for the fault tests to kill and cut off. It prints its address when it listens.
import { Elysia } from "elysia";
import { can, crudScopes, defineCatalog, definePolicy, hasRole, http, permitAll, portcullis } from "../../src";

const catalog = defineCatalog({ note: { label: "Notes", scopes: crudScopes } });
const policy = definePolicy(catalog, {
  site: [
    http("GET", "/open", permitAll),
    http("GET", "/notes", can("note:list")),
    http("POST", "/teams/{name}", hasRole("admin")),
  ],
});
const gate = await portcullis({ policy, logger: "silent" });

const app = new Elysia()
  .use(gate.plugin)
  .get("/open", () => "open")
  .get("/notes", () => "notes")
  .post("/teams/:name", ({ params: { name }, query }) =>
    gate.transaction(async () => {
      await gate.roles.create({ name, permissions: ["note:list"] });
      if (query.die) process.kill(process.pid, "SIGKILL");
      await gate.users.create({ username: name, roles: [name] });
      return "created";
    }),
  );

console.log((await gate.listen(app, { port: 0, hostname: "127.0.0.1" })).url.origin);
