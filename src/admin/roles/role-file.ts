import { type Static, Type } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";
import { ADMIN_ROLE } from "../../catalog/built-in";
import { Problem } from "../../support/problem";
import type { WriteDeps } from "../admin-deps";
import type { Actor } from "../authority/actor";
import { writeAs } from "../authority/write-as";
import { decodeUnicode } from "../csv/decode-text";
import { applyRoleChanges, isRealChange } from "./apply-role-changes";
import { checkRoleChanges, keyOf, type RoleChange } from "./check-role-changes";
import { type RoleDefinition, roleContent, toRoleRow } from "./role";
import { asRoleName, findRoles, type RoleRow, unknownRoles } from "./role-rows";

const MAX_IMPORTED_ROLES = 20_000;

const strict = { additionalProperties: false };
const names = Type.Array(Type.String());
const roleSchema = Type.Object(
  {
    name: Type.String(),
    description: Type.Optional(Type.String()),
    permissions: names,
    inherits: Type.Optional(names),
  },
  strict,
);
const fileSchema = Type.Object(
  { version: Type.Literal(1), roles: Type.Array(roleSchema, { maxItems: MAX_IMPORTED_ROLES }) },
  strict,
);

export type RoleFile = Static<typeof fileSchema>;

export interface RoleImportOptions {
  readonly dryRun?: boolean | undefined;
  /** Also deletes the roles that the file does not have. */
  readonly prune?: boolean | undefined;
}

type Difference = { readonly added: readonly string[]; readonly removed: readonly string[] };

export interface RoleImport {
  readonly dryRun: boolean;
  readonly created: number;
  readonly updated: number;
  readonly deleted: number;
  readonly unchanged: number;
  readonly changes: readonly {
    readonly name: string;
    readonly action: "create" | "update" | "delete";
    readonly permissions: Difference;
    readonly inherits: Difference;
    readonly description: { readonly before: string; readonly after: string } | undefined;
  }[];
}

/** Sorted and free of ids, so that two installations that agree give the same file. */
export async function exportRoles({ store, catalog }: WriteDeps): Promise<RoleFile> {
  const stored = [...(await findRoles(store)).values()].filter(({ name }) => name !== ADMIN_ROLE);
  const roles = stored.map((row) => {
    const role = roleContent(catalog, row);
    return { ...role, permissions: role.permissions.filter((key) => catalog.indexes.has(key)) };
  });
  return { version: 1, roles };
}

/** `file` is the bytes, the JSON text or its parsed value. All of it is applied, or none. */
export async function importRoles(
  deps: WriteDeps,
  actor: Actor,
  file: unknown,
  { dryRun = false, prune = false }: RoleImportOptions = {},
): Promise<RoleImport> {
  const definitions = readRoleFile(file);
  return writeAs(deps, actor, async (authority) => {
    const stored = await findRoles(deps.store);
    const listed = toChanges(deps, definitions, stored);
    const kept = new Set([ADMIN_ROLE, ...listed.map(keyOf)]);
    const dropped = prune ? [...stored.values()].filter(({ name }) => !kept.has(name)) : [];
    const gone = new Set(dropped.map(({ name }) => name));
    const orphan = listed.find(({ after }) => after?.inherits.some((name) => gone.has(name)));
    if (orphan)
      throw invalidFile([`"${keyOf(orphan)}" inherits a role that is not in the file, and would be deleted.`]);

    const real = listed.filter((change) => isRealChange(deps, change));
    const changes = [...real, ...dropped.map((before) => ({ before, after: undefined }))];
    await (dryRun ? checkRoleChanges : applyRoleChanges)(deps, authority, changes);
    const created = real.filter(({ before }) => !before).length;
    const counts = { created, updated: real.length - created, deleted: dropped.length };
    const described = changes.map((change) => describeChange(deps, change));
    return { dryRun, ...counts, unchanged: listed.length - real.length, changes: described };
  });
}

export function readRoleFile(file: unknown): RoleDefinition[] {
  const text = file instanceof Uint8Array ? decodeJson(file) : file;
  const value = typeof text === "string" ? parseJson(text) : text;
  if (Value.Check(fileSchema, value)) return value.roles;
  const first = Iterator.from(Value.Errors(fileSchema, value)[Symbol.iterator]()).take(100);
  throw invalidFile([...first].map(({ path, message }) => `${path || "/"}: ${message}.`));
}

/** Throws one error that names every bad role. */
export function toChanges(
  { catalog }: Pick<WriteDeps, "catalog">,
  definitions: readonly RoleDefinition[],
  stored: ReadonlyMap<string, RoleRow>,
): RoleChange[] {
  const errors: string[] = [];
  const changes = new Map<string, RoleChange>();
  const listed = new Set(definitions.map(({ name }) => asRoleName(name)));
  for (const { description = "", inherits = [], ...definition } of definitions) {
    try {
      const before = stored.get(asRoleName(definition.name));
      const after = toRoleRow(catalog, { ...definition, description, inherits }, before);
      const unknown = after.inherits.find((name) => name !== ADMIN_ROLE && !listed.has(name) && !stored.has(name));
      if (unknown !== undefined) throw unknownRoles([unknown.slice(0, 100)]);
      if (changes.has(after.name)) errors.push(`"${after.name}" is listed twice.`);
      if (after.name === ADMIN_ROLE) errors.push(`"${ADMIN_ROLE}" is built in. Leave it out.`);
      changes.set(after.name, before ? { before, after } : { before, after });
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      errors.push(`${JSON.stringify(definition.name.slice(0, 100))}: ${error.message}`);
    }
  }
  if (errors.length > 0) throw invalidFile(errors);
  return [...changes.values()];
}

function decodeJson(bytes: Uint8Array): string {
  const text = decodeUnicode(bytes);
  if (text === undefined) throw invalidFile(["The file is in a code page, or is not text. Save it as UTF-8."]);
  return text;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch (error) {
    const reason = (error as Error).message.replace("JSON Parse error: ", "").slice(0, 200);
    throw invalidFile([`The file is not JSON, which has no comments and no trailing commas: ${reason}.`]);
  }
}

function invalidFile(messages: readonly string[]): Problem {
  const more = messages.length > 1 ? ` There are ${messages.length - 1} more problems.` : "";
  return new Problem(422, "invalid-role-file", `Nothing was imported. ${messages[0]}${more}`, {
    errors: messages.map((message) => ({ message })),
  });
}

function describeChange({ catalog }: WriteDeps, change: RoleChange): RoleImport["changes"][number] {
  const [before, after] = [change.before, change.after].map((role) => role && roleContent(catalog, role));
  const compare = (field: "permissions" | "inherits"): Difference => {
    const [was, is] = [new Set(before?.[field]), new Set(after?.[field])];
    return { added: [...is.difference(was)], removed: [...was.difference(is)] };
  };
  const description = { before: before?.description ?? "", after: after?.description ?? "" };
  return {
    name: keyOf(change),
    action: before ? (after ? "update" : "delete") : "create",
    permissions: compare("permissions"),
    inherits: compare("inherits"),
    description: description.before === description.after ? undefined : description,
  };
}
