const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join("; ");

const EVERY_ANSWER = {
  "content-security-policy": CONTENT_SECURITY_POLICY,
  "x-content-type-options": "nosniff",
  // Keeps one-time tokens from other sites. `no-referrer` would also blank the Origin of our own forms.
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

export function respond(body: string | null, status: number, headers: Readonly<Record<string, string>>): Response {
  return new Response(body, { status, headers: { ...EVERY_ANSWER, ...headers } });
}

export const isHtmx = (request: Request): boolean => request.headers.has("hx-request");

export interface RedirectOptions {
  /** Shown on the next page, if htmx made the request. */
  readonly notice?: string;
  readonly cookies?: readonly string[];
  /** The status of the answer to htmx. */
  readonly status?: number;
}

/** Leads the whole window elsewhere. htmx would follow a plain redirect itself, and swap a page into a fragment's place. */
export function redirect(request: Request, location: string, options: RedirectOptions = {}): Response {
  const { notice, cookies = [], status = 200 } = options;
  const response = isHtmx(request) ? respond("", status, { "hx-redirect": location }) : respond("", 303, { location });
  if (notice) response.headers.set("x-notice", encodeURIComponent(notice.toWellFormed()));
  for (const cookie of cookies) response.headers.append("set-cookie", cookie);
  return response;
}
