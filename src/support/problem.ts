import { STATUS_CODES } from "node:http";

/** An error that a caller may see. Thrown from a handler, it is sent as an RFC 9457 problem document. */
export class Problem extends Error {
  override readonly name = "Problem";
  /** The guard answers with the same few problems again and again, so each is written out once. */
  #wire: readonly [body: string, init: ResponseInit] | undefined;

  constructor(
    readonly status: number,
    /** Stable, for programs to branch on. */
    readonly code: string,
    detail: string,
    /** Further members of the document, such as `fields` or `errors`. */
    readonly members: Readonly<Record<string, unknown>> = {},
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(detail);
  }

  toJSON(): Record<string, unknown> {
    const { status, code, message } = this;
    return { ...this.members, type: "about:blank", title: STATUS_CODES[status], status, code, detail: message };
  }

  toResponse(): Response {
    this.#wire ??= [JSON.stringify(this), { status: this.status, headers: this.#allHeaders() }];
    return new Response(...this.#wire);
  }

  #allHeaders(): Headers {
    return new Headers({
      "content-type": "application/problem+json",
      "cache-control": "no-store",
      ...(this.status === 401 && { "www-authenticate": "Bearer" }),
      ...this.headers,
    });
  }
}

export const unauthenticated = (): Problem => new Problem(401, "unauthenticated", "Sign in to do this.");

export const forbidden = (): Problem => new Problem(403, "forbidden", "You are not allowed to do this.");

export const unavailable = (): Problem =>
  new Problem(503, "unavailable", "Access cannot be checked right now. Try again shortly.", {}, { "retry-after": "1" });
