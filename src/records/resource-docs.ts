import { type TSchema, Type } from "@sinclair/typebox";
import type { DocumentDecoration } from "elysia";
import { columnSchema } from "./column-schema";
import { pagingSchemas } from "./list-query";
import type { Resource } from "./resource";

const exactly = (properties: Record<string, TSchema>): TSchema =>
  Type.Object(properties, { additionalProperties: false });

const problem = Type.Object({ status: Type.Integer(), code: Type.String(), detail: Type.String() });
const failure = exactly({ code: Type.String(), data: Type.Object({}) });
const option = exactly({ name: Type.String(), to: Type.String(), valid: Type.Boolean(), errors: Type.Array(failure) });

const REFUSALS = {
  404: "There is no such record.",
  409: "A validator or the state of the record refuses it; `errors` holds every reason.",
  422: "The request is malformed; `errors` names the fields.",
};

const json = (schema: TSchema): object => ({ content: { "application/json": { schema } } });

type Route = "list" | "query" | "detail" | "create" | "replace" | "update" | "delete" | "transitions";
type Docs = Record<Route, DocumentDecoration> & { transition(summary: string): DocumentDecoration };

/** The OpenAPI operation of each route. The repository checks bodies itself, so Elysia is only told about them here. */
export function resourceDocs({ category, entity, views, grammar }: Resource): Docs {
  function operation(
    summary: string,
    [status, schema]: [number, TSchema?],
    refusals: readonly (keyof typeof REFUSALS)[],
    body?: TSchema,
  ): DocumentDecoration {
    const content = { "application/problem+json": { schema: problem } };
    const responses = {
      [status]: { description: "Done.", ...(schema && json(schema)) },
      ...Object.fromEntries(refusals.map((code) => [code, { description: REFUSALS[code], content }])),
    };
    const requestBody = body && { requestBody: { required: true, ...json(body) } };
    return { summary, tags: [category], responses, ...requestBody } as DocumentDecoration;
  }

  const page = exactly({ items: Type.Array(views.list.schema), total: Type.Integer() });
  const written = Type.Union([views.detail.schema, exactly({ id: columnSchema(entity.id) })]);
  const filters = [...grammar.criteria].filter(([name]) => !Object.hasOwn(pagingSchemas, name));
  const parameters = [...Object.entries(pagingSchemas), ...filters.map(([name, { schema }]) => [name, schema])].map(
    ([name, schema]) => ({ in: "query", name, schema }),
  );
  return {
    list: { ...operation("List", [200, page], [422]), parameters } as DocumentDecoration,
    query: operation("List, with the query in the body", [200, page], [422], grammar.schema),
    detail: operation("Open", [200, views.detail.schema], [404]),
    create: operation("Create", [201, written], [409, 422], views.create?.schema),
    replace: operation("Replace", [200, written], [404, 409, 422], views.update?.schema),
    update: operation("Change some fields", [200, written], [404, 409, 422], views.update?.partialSchema),
    delete: operation("Delete", [204], [404, 409]),
    transitions: operation(
      "What may happen next, and why not",
      [200, exactly({ items: Type.Array(option), total: Type.Integer() })],
      [404],
    ),
    transition: (summary) => operation(summary, [200, written], [404, 409]),
  };
}
