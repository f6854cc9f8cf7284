const ids = new WeakMap<Request, string>();

/** The id that ties a response to its log lines: the request's own `x-request-id` if that is plain, or a new one. */
export function requestId(request: Request): string {
  const id = finalRequestId(request);
  ids.set(request, id);
  return id;
}

/** For the response, after which nothing asks again, so a new id need not be remembered. */
export function finalRequestId(request: Request): string {
  const given = request.headers.get("x-request-id");
  return ids.get(request) ?? (given !== null && /^[\w.:-]{1,128}$/.test(given) ? given : crypto.randomUUID());
}
