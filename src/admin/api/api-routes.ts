import type { Static, TObject } from "@sinclair/typebox";
import { type AnyElysia, t } from "elysia";
import type { BuiltInPermission } from "../../catalog/built-in";
import { ownRoutes, type Part } from "../../http/part";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import type { Principal } from "../../policy/principal";
import type { RuleDefinition } from "../../policy/rule";
import { nameFromPath } from "../../store/names";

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
  /** The body may be left out, and then counts as `{}`. */
  readonly optionalBody?: true;
  readonly creates?: true;
}

/** Declares each route together with its rule, so that neither can be forgotten. */
export class ApiRoutes implements Part {
  readonly routes: AnyElysia = ownRoutes();
  readonly rules: RuleDefinition[] = [];

  constructor(private readonly prefix: string) {}

  /** The handler's answer is sent as JSON, unless it is a `Response`; none is a 204. */
  add<
    Route extends `${"GET" | "POST" | "PUT" | "PATCH" | "DELETE"} /${string}`,
    Query extends TObject,
    Body extends TObject,
  >(
    route: Route,
    { needs, summary, query: querySchema, body: bodySchema, file, optionalBody, creates }: Operation<Query, Body>,
    handle: (call: Call<Route, Static<Query>, Static<Body>>) => unknown,
  ): void {
    const [method = "", tail] = route.split(" ");
    const path = `${this.prefix}${tail}`;
    this.rules.push(http(method, path, can(needs)));

    const respond = async (call: Call<string, Static<Query>, Static<Body>>): Promise<Response> => {
      const params = Object.entries(call.params ?? {}).map(([name, value]) => [name, nameFromPath(String(value))]);
      const answer = await handle({ ...call, params: Object.fromEntries(params), body: call.body ?? {} });
      if (answer instanceof Response) return answer;
      const headers = { "cache-control": "no-store" };
      if (answer === undefined) return new Response(null, { status: 204, headers });
      return Response.json(answer, { status: creates ? 201 : 200, headers });
    };
    const requestBody = file && { required: true, content: { [file]: { schema: { type: "string" as const } } } };
    this.routes.route(
      method,
      path,
      // Elysia reads this signature to learn what to hand over.
      ({ principal, params, query, body, request }: Record<string, unknown>) =>
        respond({ principal, params, query, body, request } as Call<string, Static<Query>, Static<Body>>),
      {
        ...(querySchema && { query: querySchema }),
        ...(bodySchema ? { body: optionalBody ? t.Optional(bodySchema) : bodySchema } : { parse: "none" }),
        detail: { summary, tags: ["Administration"], ...(requestBody && { requestBody }) },
      },
    );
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
