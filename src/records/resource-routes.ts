import { Elysia } from "elysia";
import type { Principal } from "../policy/principal";
import type { Asker, RecordsContext } from "./context";
import type { ListQuery } from "./list-query";
import type { Repository } from "./repository";
import type { Resource } from "./resource";
import { resourceDocs } from "./resource-docs";

/** What the guard has put on the context by the time that these handlers run. */
interface Guarded {
  decorator: Record<never, never>;
  store: Record<never, never>;
  derive: Record<never, never>;
  resolve: { principal: Principal };
}

export function resourceRoutes({ clientIp }: RecordsContext, resource: Resource, repository: Repository): Elysia {
  const { path, views, states, grammar } = resource;
  const docs = resourceDocs(resource);
  const one = `${path}/:id` as "/:id";
  const who = (principal: Principal, request: Request): Asker => ({ principal, request, ip: clientIp(request) });
  const queryOf = ({ url }: Request): ListQuery =>
    grammar.fromSearchParams(new URLSearchParams(/\?[^#]*/.exec(url)?.[0])) as ListQuery;

  const routes = new Elysia<"", Guarded>()
    .get(path, ({ principal, request }) => repository.list(who(principal, request), queryOf(request)), {
      detail: docs.list,
    })
    .post(
      `${path}/list`,
      ({ principal, request, body }) => repository.list(who(principal, request), body as ListQuery),
      {
        detail: docs.query,
      },
    )
    .get(one, ({ principal, request, params }) => repository.find(who(principal, request), params.id), {
      detail: docs.detail,
    })
    .delete(
      one,
      async ({ principal, request, params }) => {
        await repository.delete(who(principal, request), params.id);
        return new Response(null, { status: 204 });
      },
      { detail: docs.delete },
    );

  if (views.create) {
    routes.post(
      path,
      async ({ principal, request, body, set }) => {
        const created = await repository.create(who(principal, request), body as never);
        set.status = 201;
        return created;
      },
      { detail: docs.create },
    );
  }
  if (views.update) {
    for (const [method, name] of [["PUT", "replace"] as const, ["PATCH", "update"] as const]) {
      routes.route(
        method,
        one,
        ({ principal, request, params, body }) => repository[name](who(principal, request), params.id, body as never),
        { detail: docs[name] },
      );
    }
  }
  if (states) {
    routes
      .get(
        `${one}/transitions`,
        async ({ principal, request, params }) => {
          const items = await repository.transitions(who(principal, request), params.id);
          return { items, total: items.length };
        },
        { detail: docs.transitions },
      )
      .post(
        `${one}/transitions/:name`,
        ({ principal, request, params }) => repository.transition(who(principal, request), params.id, params.name),
        { detail: docs.transition("Make a transition by its name") },
      );
    // Each has a route of its own as well, so that the reports and the API docs can say who makes which.
    for (const [name, { from, to }] of states.transitions) {
      routes.post(
        `${one}/transitions/${name}` as "/:id",
        ({ principal, request, params }) => repository.transition(who(principal, request), params.id, name),
        { detail: docs.transition(`From ${[from].flat().join(" or ")} to ${to}`) },
      );
    }
  }
  return routes as unknown as Elysia;
}
