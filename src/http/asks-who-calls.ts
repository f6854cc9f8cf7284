import type { InternalRoute } from "elysia";
import { isPluginHook } from "./plugin";
import { hooksOf } from "./route-table";

const STAGES = ["parse", "transform", "beforeHandle", "afterHandle", "mapResponse", "afterResponse", "error"];
const NAMES_THE_CALLER = /\b(?:principal|credential|arguments)\b|\[native code\]/;
/** A function with no parameter, or whose first one is destructured without a rest element or a computed key. */
const TAKES_NAMED_PARTS = /^(?:async\s*)?(?:function\b[^(]*|[\w$]*\s*)\(\s*(?:\)|\{[^.[)]*\}\s*\))/;

/**
 * Whether a route's code may read the caller, judged from its source, as Elysia judges what else to prepare.
 * Where there is doubt it may, so a public route skips the token only when it plainly has no use for it.
 */
export function asksWhoCalls(route: InternalRoute): boolean {
  if (route.method === "WS") return true;
  const code: unknown[] = [route.handler, ...STAGES.flatMap((stage) => hooksOf(route, stage))];
  return code.some((part) => {
    if (typeof part !== "function" || isPluginHook(part)) return false;
    const source = Function.prototype.toString.call(part);
    return NAMES_THE_CALLER.test(source) || !TAKES_NAMED_PARTS.test(source);
  });
}
