import type { Static, TObject } from "@sinclair/typebox";
import type { AnyElysia } from "elysia";
import type { BuiltInPermission } from "../../catalog/built-in";
import { ownRoutes, type Part } from "../../http/part";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import type { Principal } from "../../policy/principal";
import type { RuleDefinition } from "../../policy/rule";
import { invalidField, nameFromPath } from "../../store/names";
import { readJson } from "./read-body";

type ParamsOf<Route extends string> = Route extends `${string}:${infer Name}/${infer Rest}`
  ? Name | ParamsOf<Rest>
  : Route extends `${string}:${infer Name}`
    ? Name
    : never;

interface Call<Route extends string, Query, Body> {
  readonly principal: Principal;
  readonly params: Readonly<Record<ParamsOf<Route>, string>>;
  readonly query: Query;
  readonly body: Body;
  readonly request: Request;
}

interface Operation<Query, Body> {
  readonly needs: BuiltInPermission;
  readonly summary: string;
  readonly query?: Query;
  readonly body?: Body;
  /** The media type of a body that the handler reads from `request` itself. */
  readonly file?: string;
  /** Default: 200. */
  readonly status?: 201 | 204;
}

/** Declares each route together with its rule, so that neither can be forgotten. */
export class ApiRoutes implements Part {
  readonly routes: AnyElysia = ownRoutes();
  readonly rules: RuleDefinition[] = [];

  constructor(private readonly prefix: string) {}

  /** The handler's answer is sent as JSON, unless it is a `Response`. */
  add<
    Route extends `${"GET" | "POST" | "PUT" | "PATCH" | "DELETE"} /${string}`,
    Query extends TObject,
    Body extends TObject,
  >(
    route: Route,
    { needs, summary, query: querySchema, body: bodySchema, file, status }: Operation<Query, Body>,
    handle: (call: Call<Route, Static<Query>, Static<Body>>) => unknown,
  ): void {
    const [method = "", tail] = route.split(" ");
    const path = `${this.prefix}${tail}`;
    this.rules.push(http(method, path, can(needs)));

    const respond = async (call: Omit<Call<string, Static<Query>, never>, "body">): Promise<Response> => {
      if (method !== "GET") refuseUnknownParameters(call.request, querySchema);
      const params = Object.entries(call.params ?? {}).map(([name, value]) => [name, nameFromPath(String(value))]);
      const body = (bodySchema && (await readJson(call.request, bodySchema))) as Static<Body>;
      const answer = await handle({ ...call, params: Object.fromEntries(params), body });
      if (answer instanceof Response) return answer;
      const headers = { "cache-control": "no-store" };
      return status === 204
        ? new Response(null, { status, headers })
        : Response.json(answer, { status: status ?? 200, headers });
    };
    const requestBody = bodySchema
      ? { required: Boolean(bodySchema.required?.length), content: { "application/json": { schema: bodySchema } } }
      : file && { required: true, content: { [file]: { schema: { type: "string" as const } } } };
    const responses = status && { [status]: { description: status === 201 ? "Created." : "Done." } };
    this.routes.route(
      method,
      path,
      // Elysia reads this signature to learn what to hand over.
      ({ principal, params, query, request }: Record<string, unknown>) =>
        respond({ principal, params, query, request } as Call<string, Static<Query>, never>),
      {
        ...(querySchema && { query: querySchema }),
        parse: "none",
        detail: {
          summary,
          tags: ["Administration"],
          ...(requestBody && { requestBody }),
          ...(responses && { responses }),
        },
      },
    );
  }
}

/** A mistyped `dryRun` must not make the change for real. Elysia drops such a parameter, or one with no value. */
function refuseUnknownParameters({ url }: Request, schema: TObject | undefined): void {
  const known = Object.keys(schema?.properties ?? {});
  for (const [name, value] of new URLSearchParams(/\?.*/s.exec(url)?.[0])) {
    const parameter = `parameter "${name.slice(0, 100)}"`;
    if (!known.includes(name))
      throw invalidField("query", `has the ${parameter}, but this route takes ${known.join(" and ") || "none"}`);
    if (value === "") throw invalidField("query", `gives the ${parameter} no value`);
  }
}

export function download(body: string, type: string, filename: string): Response {
  return new Response(body, {
    headers: {
      "content-type": `${type}; charset=utf-8`,
      "content-disposition": `attachment; filename="${filename}"`,
      "cache-control": "no-store",
      "x-content-type-options": "nosniff",
    },
  });
}
