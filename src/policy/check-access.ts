import type { Catalog } from "../catalog/catalog";
import { SetupError } from "../support/setup-error";
import { type Access, operandsOf } from "./access";

const KINDS = new Set<unknown>([
  "permitAll",
  "denyAll",
  "authenticated",
  "anonymous",
  "can",
  "hasRole",
  "assigned",
  "hasIp",
  "custom",
  "not",
  "anyOf",
  "allOf",
  "consensus",
] satisfies Access["kind"][]);

/** Refuses an expression that names what the catalog lacks, or a parameter outside `params`. `where` starts the message. */
export function checkAccess(access: Access, catalog: Catalog, where: string, params?: readonly string[]): void {
  if (!KINDS.has(access?.kind)) {
    throw new SetupError(
      "invalid-access",
      `${where} has no access expression. Give it one, such as can("note:list") or permitAll.`,
    );
  }
  if (access.kind === "can" && !catalog.indexes.has(access.permission)) {
    const meant = catalog.find(access.permission);
    throw new SetupError(
      "unknown-permission",
      `${where} asks for "${access.permission}", which the catalog does not have.${meant ? ` Write "${meant.key}".` : ""}`,
    );
  }
  if (access.kind === "assigned" && !catalog.categories.has(access.category)) {
    throw new SetupError(
      "unknown-category",
      `${where} asks for an assignment to "${access.category}", which is not a category of the catalog.`,
    );
  }
  if (access.kind === "assigned" && params && !params.includes(access.param)) {
    throw new SetupError(
      "unknown-capture",
      `${where} reads the record's id from {${access.param}}, which its pattern does not capture.`,
    );
  }
  for (const operand of operandsOf(access)) checkAccess(operand, catalog, where, params);
}
