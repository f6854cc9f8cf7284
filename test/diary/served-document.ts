import Ajv from "ajv/dist/2020";

const formats = {
  uuid: /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/,
  date: /^\d{4}-\d\d-\d\d$/,
  "date-time": /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)$/,
};

/** Holds answers against an OpenAPI document. */
export function checkerFor(document: any) {
  const ajv = new Ajv({ strict: false, allErrors: true, formats }).addSchema(document, "api");
  const operations = Object.entries<object>(document.paths)
    // Fixed segments win, as they do in the router.
    .sort(([a], [b]) => a.split("{").length - b.split("{").length)
    .flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => ({
        name: `${method.toUpperCase()} ${path}`,
        pattern: new RegExp(`^${method.toUpperCase()} ${path.replace(/\{\w+\}/g, "[^/?]+")}(?:\\?|$)`),
        path,
        method,
      })),
    );

  /** Throws unless the document describes this answer. Gives the name of its operation. */
  function check(request: string, status: number, contentType: string | null, body: unknown) {
    const fail = (why: string) => new Error(`${request} answered ${status} ${JSON.stringify(body)}: ${why}`);
    const operation = operations.find(({ pattern }) => pattern.test(request));
    if (!operation) throw fail("the operation is not documented");
    const { responses } = document.paths[operation.path][operation.method];
    const key = status in responses || status < 400 ? String(status) : "default";
    if (!responses[key]) throw fail("the status is not documented");
    const type = contentType?.split(";")[0] ?? "";
    if (body === undefined && !responses[key].content) return operation.name;
    if (!responses[key].content?.[type]?.schema) throw fail(`no schema is documented for "${type}"`);
    const pointer = ["paths", operation.path, operation.method, "responses", key, "content", type, "schema"];
    const validate = ajv.getSchema(
      `api#/${pointer.map((part) => encodeURIComponent(part.replaceAll("/", "~1"))).join("/")}`,
    )!;
    if (!validate(body)) throw fail(ajv.errorsText(validate.errors));
    return operation.name;
  }

  return { check, operations: operations.map(({ name }) => name) };
}
