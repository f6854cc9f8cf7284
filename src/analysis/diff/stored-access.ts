import {
  type Access,
  allOf,
  anyOf,
  assigned,
  type CustomCheck,
  can,
  consensus,
  custom,
  hasIp,
  hasRole,
  not,
} from "../../policy/access";

/** An expression as JSON, written like its code: `"permitAll"`, `{ "anyOf": [{ "can": "note:list" }, …] }`. */
export type StoredAccess = string | { readonly [kind: string]: StoredAccess | readonly StoredAccess[] };

export function storeAccess(access: Access): StoredAccess {
  switch (access.kind) {
    case "can":
      return { can: access.permission };
    case "hasRole":
      return { hasRole: access.role };
    case "assigned":
      return { assigned: [access.category, access.param] };
    case "hasIp":
      return { hasIp: access.ranges.map(({ source }) => source) };
    case "custom":
      return { custom: access.name };
    case "not":
      return { not: storeAccess(access.operand) };
    case "anyOf":
    case "allOf":
    case "consensus":
      return { [access.kind]: access.operands.map(storeAccess) };
    default:
      return access.kind;
  }
}

/** A file holds no code, so checks that share a name count as one check. */
const opaqueCheck: CustomCheck = () => false;

const isText = (value: unknown): value is string => typeof value === "string";

/** For analysis only: its custom checks deny. Throws on anything that `storeAccess` does not write. */
export function restoreAccess(stored: unknown): Access {
  if (stored === "permitAll" || stored === "denyAll" || stored === "authenticated" || stored === "anonymous") {
    return { kind: stored };
  }
  const entries: [string, unknown][] = Object.entries(stored ?? {});
  const [kind, value] = (entries.length === 1 && entries[0]) || [];
  const list: unknown[] = Array.isArray(value) ? value : [];
  const [first, ...rest] = list.every(isText) ? list : [];
  if (kind === "can" && isText(value)) return can(value);
  if (kind === "hasRole" && isText(value)) return hasRole(value);
  if (kind === "custom" && isText(value)) return custom(value, opaqueCheck);
  if (kind === "assigned" && first && rest.length === 1) return assigned(first, rest[0]);
  if (kind === "hasIp" && first) return hasIp(first, ...rest);
  if (kind === "not") return not(restoreAccess(value));
  if (kind === "anyOf" || kind === "allOf" || kind === "consensus") {
    return { anyOf, allOf, consensus }[kind](...list.map(restoreAccess));
  }
  throw new Error(`${JSON.stringify(stored)?.slice(0, 80)} is not an access expression.`);
}
