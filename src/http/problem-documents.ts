import {
  ElysiaCustomStatusResponse,
  InvalidCookieSignature,
  InvalidFileType,
  NotFoundError,
  ParseError,
  ValidationError,
} from "elysia";
import type { Logger } from "../support/logger";
import { Problem } from "../support/problem";
import { finalRequestId, requestId } from "./request-id";

const MOST_LISTED_ERRORS = 20;

/** The problem that was thrown, also where Elysia or Drizzle wrapped it. */
export function thrownProblem(error: unknown): Problem | undefined {
  if (error instanceof Problem) return error;
  return error instanceof Error && error.cause instanceof Problem ? error.cause : undefined;
}

export function problemResponse(problem: Problem, request: Request): Response {
  const response = problem.toResponse();
  response.headers.set("x-request-id", finalRequestId(request));
  return response;
}

/** Any error as a problem document. What the caller cannot have caused is logged, and tells them nothing. */
export function answerError(error: unknown, request: Request, log: Logger): Response | undefined {
  if (error instanceof ElysiaCustomStatusResponse) return undefined;
  const known = thrownProblem(error) ?? callersMistake(error);
  if (!known) log.error("A handler failed.", { requestId: requestId(request), error, at: origin(error) });
  return problemResponse(
    known ?? new Problem(500, "internal-error", "Something went wrong. The log has the details."),
    request,
  );
}

function origin(error: unknown): string | undefined {
  return error instanceof Error ? /^\s+at (.*:\d+\)?)$/m.exec(error.stack ?? "")?.[1] : undefined;
}

function callersMistake(error: unknown): Problem | undefined {
  if (error instanceof NotFoundError) return new Problem(404, "not-found", "There is nothing at this address.");
  if (error instanceof ParseError)
    return new Problem(400, "malformed-body", "The body cannot be read as its content type says.");
  if (error instanceof InvalidCookieSignature)
    return new Problem(400, "invalid-cookie", "A cookie's signature does not hold.");
  if (error instanceof InvalidFileType) return new Problem(422, "invalid-input", error.message);
  if (!(error instanceof ValidationError) || error.type === "response") return undefined;
  // Elysia's own message quotes the input, which may hold a password.
  const errors = error.all
    .slice(0, MOST_LISTED_ERRORS)
    .flatMap((each) => ("path" in each ? [{ path: each.path.slice(0, 200), message: each.message }] : []));
  const first = errors[0] ? `: ${errors[0].path || "/"}: ${errors[0].message}` : "";
  return new Problem(422, "invalid-input", `The request's ${error.type} is not valid${first}.`, { errors });
}
