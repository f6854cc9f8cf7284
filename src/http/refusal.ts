import type { InternalRoute } from "elysia";
import { andThen } from "../support/awaitable";
import type { Logger } from "../support/logger";
import type { Problem } from "../support/problem";
import type { Part } from "./part";
import { isPluginHook } from "./plugin";
import { problemResponse, thrownProblem } from "./problem-documents";
import { hooksOf, type RawContext, type RouteHandler } from "./route-table";

export type Refusal = (context: RawContext, problem: Problem) => Response;

/** Answers in place of a route. Of the route's hooks only `afterResponse` runs, so that access logs see the answer. */
export function createRefusal(route: InternalRoute, log: Logger, page?: Part["refuse"]): Refusal {
  const observers = hooksOf(route, "afterResponse");
  return (context, problem) => {
    const response = withEarlierHeaders(
      page?.(problem, context.request) ?? problemResponse(problem, context.request),
      context,
    );
    context.set.status = response.status;
    context.responseValue = response;
    for (const observer of observers) {
      setImmediate(() =>
        Promise.try(observer, context).catch((error) => log.error("An afterResponse hook failed.", { error })),
      );
    }
    return response;
  };
}

/** A denial that a handler throws, as for a field, stays one even where the application's hooks see it first. */
export function keepingDenials(route: InternalRoute, pipeline: RouteHandler): RouteHandler {
  const [first] = hooksOf(route, "error");
  if (first && isPluginHook(first) && hooksOf(route, "mapResponse").length === 0) return pipeline;
  return (context) =>
    andThen(pipeline(context), (response) => {
      const problem = thrownProblem(context.error);
      const denied = problem?.status === 401 || problem?.status === 403;
      return denied ? withEarlierHeaders(problemResponse(problem, context.request), context) : response;
    });
}

/** What `onRequest` hooks set, such as CORS's headers, without which a browser could not read the refusal. */
function withEarlierHeaders(response: Response, { set }: RawContext): Response {
  for (const [name, value] of Object.entries(set.headers)) {
    if (typeof value === "string" && !response.headers.has(name)) response.headers.set(name, value);
  }
  return response;
}
