const ids = new WeakMap<Request, string>();

/** The id that ties a response to its log lines: the request's own `x-request-id` if that is plain, or a new one. */
export function requestId(request: Request): string {
  const given = request.headers.get("x-request-id") ?? "";
  const id = ids.get(request) ?? (/^[\w.:-]{1,128}$/.test(given) ? given : crypto.randomUUID());
  ids.set(request, id);
  return id;
}
