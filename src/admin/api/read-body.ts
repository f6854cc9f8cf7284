import type { Static, TObject } from "@sinclair/typebox";
import { Value, type ValueError } from "@sinclair/typebox/value";
import { Problem } from "../../support/problem";

const MOST_LISTED_ERRORS = 20;

const mediaType = (request: Request): string => request.headers.get("content-type") ?? "";
const unsupported = (detail: string): Problem => new Problem(415, "unsupported-media-type", detail);

/**
 * No body counts as `{}`. Elysia's own reading drops unknown members, and takes a broken optional body for none:
 * either would turn a mistyped expiry into a grant that never ends.
 */
export async function readJson<T extends TObject>(request: Request, schema: T): Promise<Static<T>> {
  const length = request.headers.get("content-length");
  const isEmpty = length === null ? request.body === null : Number(length) === 0;
  if (!isEmpty && !/^application\/([\w.-]+\+)?json\s*(;|$)/i.test(mediaType(request)))
    throw unsupported('Send the body as JSON, with the header "Content-Type: application/json".');
  const body: unknown = isEmpty ? {} : await request.json().catch(refuseMalformed);
  if (Value.Check(schema, body)) return Value.Clean(schema, body) as Static<T>;

  const errors = Iterator.from(Value.Errors(schema, body)[Symbol.iterator]())
    .take(MOST_LISTED_ERRORS)
    .map((error) => ({ path: error.path.slice(0, 200), message: explain(error) }))
    .toArray();
  const first = errors.slice(0, 1).map(({ path, message }) => `${path || "/"}: ${message}`);
  throw new Problem(422, "invalid-input", `The request's body is not valid: ${first}.`, { errors });
}

/** TypeBox says of a union only that none of it fits. */
function explain({ message, errors }: ValueError): string {
  const reasons = errors.flatMap((variant) => variant.First() ?? []);
  const inner = reasons.find(({ path }) => path !== reasons[0]?.path);
  if (inner) return `${inner.message} at ${inner.path.slice(0, 200)}`;
  return (
    reasons
      .map((reason) => reason.message)
      .join(", or ")
      .replaceAll("or Expected", "or") || message
  );
}

function refuseMalformed(error: unknown): never {
  throw error instanceof Problem ? error : new Problem(400, "malformed-body", "The body is not valid JSON.");
}

/** As bytes, since reading it as text would already have chosen an encoding. */
export async function readFile(request: Request): Promise<Uint8Array> {
  if (/^multipart\//i.test(mediaType(request)))
    throw unsupported("Send the file itself as the body, not a form that holds it.");
  return new Uint8Array(await request.arrayBuffer());
}
