/** @jsxRuntime automatic @jsxImportSource preact */
import { RefusalPage } from "../../../views/sign-in/refusal-page";
import type { Problem } from "../../support/problem";
import { isHtmx, redirect } from "./responses";
import { type Site, targetOf } from "./site";
import { Visit } from "./visit";

/** The console's answer to a problem: the way to sign in, or a page. The script shows the others where they arose. */
export function refusal(site: Site, problem: Problem, request: Request, visit = new Visit(site, request)): Response {
  if (request.headers.has("upgrade")) return problem.toResponse();
  if (problem.status === 401 && problem.code !== "invalid-credentials")
    return redirect(request, signInAddress(site, request), { status: 401 });
  if (isHtmx(request)) return problem.toResponse();
  return visit.page(<RefusalPage status={problem.status} detail={problem.message} />, problem.status, problem.headers);
}

function signInAddress(site: Site, request: Request): string {
  const shown = request.headers.get("hx-current-url") ?? (request.method === "GET" ? request.url : undefined);
  if (shown === undefined) return site.at("/login");
  const { pathname, search } = targetOf(shown);
  const next = site.returnAddress(pathname + search);
  return site.at("/login", { next: next === site.at("/") ? undefined : next });
}
