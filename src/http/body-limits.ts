import { Problem } from "../support/problem";

export interface BodyLimits {
  /** Any request body. Default: 32 MiB. */
  readonly bodyBytes: number;
  /** A body that is read as JSON. Default: 4 MiB. */
  readonly jsonBytes: number;
  /** Arrays and objects inside one another. Default: 64. */
  readonly jsonDepth: number;
}

export const defaultBodyLimits: BodyLimits = { bodyBytes: 32 * 2 ** 20, jsonBytes: 4 * 2 ** 20, jsonDepth: 64 };

const READERS = ["text", "arrayBuffer", "bytes", "blob", "formData"] as const;

const tooLarge = (limit: number): Problem =>
  new Problem(413, "body-too-large", `The body is larger than the limit of ${limit} bytes.`, { limit });

/** Refuses a body that announces too much, and makes the request's readers stop at the limit. It reads nothing itself. */
export function limitBody(request: Request, { bodyBytes, jsonBytes, jsonDepth }: BodyLimits): Problem | undefined {
  const announced = request.headers.get("content-length");
  if (Number(announced) > bodyBytes) return tooLarge(bodyBytes);
  const limited = (limit: number): Request | Response => {
    if (Number(announced) > limit) throw tooLarge(limit);
    return announced === null
      ? new Response(request.body?.pipeThrough(counter(limit)), { headers: request.headers })
      : request;
  };
  const json = async (): Promise<unknown> => parseJson(await limited(Math.min(jsonBytes, bodyBytes)).text(), jsonDepth);
  Object.assign(request, { json });
  if (announced === null)
    for (const name of READERS) Object.assign(request, { [name]: async () => limited(bodyBytes)[name]() });
  return undefined;
}

function counter(limit: number): TransformStream<Uint8Array, Uint8Array> {
  let seen = 0;
  return new TransformStream({
    transform(chunk, controller) {
      seen += chunk.byteLength;
      if (seen > limit) controller.error(tooLarge(limit));
      else controller.enqueue(chunk);
    },
  });
}

function parseJson(text: string, limit: number): unknown {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > limit) {
      throw new Problem(400, "json-too-deep", `The JSON is nested more than ${limit} levels deep.`, { limit });
    }
  }
  return JSON.parse(text);
}
