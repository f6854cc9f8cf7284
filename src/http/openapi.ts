import type { AnyElysia, InternalRoute } from "elysia";
import { describeAccess } from "../policy/describe-access";
import type { Endpoint } from "../policy/endpoint";
import { describeMatcher, type Rule } from "../policy/rule";

export interface ApiInfo {
  readonly title: string;
  readonly version: string;
  readonly description?: string;
}

/** What the registry says of one endpoint. */
export interface EndpointAccess {
  readonly rules: readonly Rule[];
  /** Whether a caller with no identity may get through. */
  readonly public: boolean;
}

interface Answer {
  description?: string;
  content?: Record<string, { schema?: Record<string, unknown> }>;
}

interface Operation {
  description?: string;
  tags?: string[];
  security?: object[];
  responses: Record<string, Answer>;
  requestBody?: Answer;
  "x-access"?: string;
}

interface OpenApiDocument {
  openapi: string;
  paths: Record<string, Record<string, Operation>>;
}

const PROBLEM_SCHEMA = {
  type: "object",
  description: "An RFC 9457 problem document.",
  required: ["title", "status", "code", "detail"],
  properties: {
    type: { type: "string" },
    title: { type: "string" },
    status: { type: "integer" },
    code: { type: "string", description: "Stable, for programs to branch on." },
    detail: { type: "string" },
  },
};

const problemAnswer = (description: string): Answer => ({
  description,
  content: { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } },
});

/** The document that `@elysiajs/swagger` makes of the routes, with each operation's access taken from the registry. */
export async function buildOpenApi(
  app: AnyElysia,
  routes: readonly InternalRoute[],
  info: ApiInfo,
  accessOf: (endpoint: Pick<Endpoint, "method" | "path">) => EndpointAccess,
): Promise<OpenApiDocument> {
  const { swagger } = await import("@elysiajs/swagger");
  const generator = swagger({
    excludeStaticFile: false,
    documentation: {
      // The generator's own default calls the document "Development documentation".
      info: { description: "", ...info },
      components: {
        securitySchemes: { bearer: { type: "http", scheme: "bearer", description: "An access token or an API key." } },
        schemas: { Problem: PROBLEM_SCHEMA as never },
      },
    },
  });
  Object.assign(generator, {
    getGlobalRoutes: () => routes,
    getGlobalDefinitions: () => Reflect.get(app, "definitions"),
  });
  const document = (await (
    await generator.handle(new Request("http://localhost/swagger/json"))
  ).json()) as OpenApiDocument;
  // TypeBox writes JSON Schema, with `const` and the type `null`, which OpenAPI takes only from 3.1 on.
  document.openapi = "3.1.0";

  // A route for one method is described after, and so in place of, a route for all of them.
  for (const route of routes.toSorted((a, b) => Number(b.method === "ALL") - Number(a.method === "ALL"))) {
    const operations = document.paths[route.path.replace(/\/:([^/?]+)\??/g, "/{$1}")] ?? {};
    for (const [method, operation] of Object.entries(operations)) {
      if (route.method !== "ALL" && route.method !== method.toUpperCase()) continue;
      operations[method] = describeOperation(operation, route, accessOf(route));
    }
  }
  return document;
}

function describeOperation(
  operation: Operation,
  route: InternalRoute,
  { rules, public: open }: EndpointAccess,
): Operation {
  const texts = rules.map((rule) => describeAccess(rule.access));
  const access =
    new Set(texts).size === 1
      ? texts[0]
      : rules.map((rule, at) => `${texts[at]} for ${describeMatcher(rule)}`).join("; ");
  const unchecked = rules.every((rule) => rule.access.kind === "permitAll");
  const answers = Object.entries(operation.responses).map(([status, answer]) => [
    status,
    tidyAnswer(status, answer, route),
  ]);
  return {
    ...operation,
    tags: operation.tags ?? rules.slice(0, 1).map((rule) => rule.module),
    description: [route.hooks.detail?.description, `**Access:** \`${access}\``].filter(Boolean).join("\n\n"),
    "x-access": access ?? "nobody",
    security: unchecked ? [] : [{ bearer: [] }, ...(open ? [{}] : [])],
    responses: {
      default: problemAnswer("The request failed. `code` says why."),
      ...(!unchecked && {
        401: problemAnswer("The caller has no valid identity."),
        403: problemAnswer("The caller lacks the right."),
      }),
      ...Object.fromEntries(answers),
    },
  };
}

/** The generator spills schema keywords onto the response, drops others, and claims forms and text for JSON. */
function tidyAnswer(status: string, { description, content, ...rest }: Answer, route: InternalRoute): Answer {
  const declared: Record<string, unknown> | undefined = route.hooks.response?.[status] ?? route.hooks.response;
  const json = content?.["application/json"]?.schema;
  const isObject = json?.type === "object" && declared?.type === "object";
  const schema = isObject ? { ...json, additionalProperties: declared.additionalProperties } : json;
  return {
    ...("headers" in rest && { headers: rest.headers }),
    description: description ?? (Number(status) < 300 ? "Done." : "The request failed."),
    content: schema && schema.type !== "string" ? { "application/json": { schema } } : content,
  };
}
