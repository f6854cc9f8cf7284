import { Problem } from "../support/problem";

/**
 * What to tell a caller whose values the database refused; any other error is returned as it is.
 * The database's own message is dropped, because it quotes the whole row, hidden fields included.
 */
export function asProblem(error: unknown, deleting = false): unknown {
  const cause: unknown = error instanceof Error && "params" in error ? error.cause : error;
  if (cause instanceof Problem || typeof cause !== "object" || cause === null) return error;
  const { code, constraint, constraint_name } = cause as Record<string, unknown>;
  if (typeof code !== "string" || !/^\d\d[\dA-Z]{3}$/.test(code)) return error;
  const members = { constraint: constraint ?? constraint_name };

  if (code === "23505" || code === "23P01")
    return new Problem(409, "duplicate", "Another record already has one of these values.", members);
  if (code === "23001" || (code === "23503" && deleting))
    return new Problem(409, "in-use", "Other records still refer to this one.", members);
  if (code === "23503")
    return new Problem(422, "unknown-reference", "This refers to a record that does not exist.", members);
  if (code === "23514" || code === "54000" || code.startsWith("22"))
    return new Problem(422, "invalid-value", "A value is malformed, too large or not allowed there.", members);
  if (code === "40001" || code === "40P01")
    return new Problem(409, "conflict", "Someone else changed this at the same time. Try again.");
  return error;
}
