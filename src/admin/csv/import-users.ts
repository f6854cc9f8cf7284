import { inSlices } from "../../store/bulk-sql";
import { checkUsername } from "../../store/names";
import { usernameKey } from "../../store/username-key";
import { Problem } from "../../support/problem";
import type { WriteDeps } from "../admin-deps";
import type { Actor } from "../authority/actor";
import type { Authority } from "../authority/authority";
import { refuseLosingLastAdministrator } from "../authority/last-administrator";
import { RoleGraph } from "../authority/role-graph";
import { writeAs } from "../authority/write-as";
import { findRoles, type RoleRow, unknownRoles } from "../roles/role-rows";
import { isRealChange, storeUserChanges } from "../users/apply-user-changes";
import { checkUserChange, type UserChange } from "../users/check-user-change";
import { checkEmail, checkFullName, toGrants, toUserRow, type UserRow } from "../users/user";
import { findUsers, withUsernames } from "../users/user-rows";
import { invalidCsv, type RowError, readUserCsv, type UserColumn, type UserLine } from "./read-user-csv";
import { readRoleCell, writeRoleCell } from "./role-cell";

const CHANGES_LISTED = 1000;
/** A spreadsheet's cell may have been wrapped by hand. */
const LINE_BREAKS = /[\t\r\n]+/g;

export interface UserImportOptions {
  readonly dryRun?: boolean | undefined;
  /** A label such as `windows-1252`, for a file that is neither UTF-8 nor UTF-16. */
  readonly encoding?: string | undefined;
}

type Cells = Readonly<Record<"name" | "email" | "roles", string>>;

export interface UserImport {
  readonly dryRun: boolean;
  readonly created: number;
  readonly updated: number;
  readonly unchanged: number;
  readonly ignoredColumns: readonly string[];
  /** The first 1,000. */
  readonly changes: readonly {
    readonly row: number;
    readonly username: string;
    readonly action: "create" | "update";
    readonly before: Cells | undefined;
    readonly after: Cells;
  }[];
}

type RowChange = UserChange & { readonly row: number; readonly after: UserRow };

/** Creates the users that are new and changes the others, all or nothing. Users that it does not list stay. */
export async function importUsers(
  deps: WriteDeps,
  actor: Actor,
  file: Uint8Array | string,
  { dryRun = false, encoding }: UserImportOptions = {},
): Promise<UserImport> {
  const { lines, ignoredColumns, errors } = await readUserCsv(file, encoding);
  return writeAs(deps, actor, async (authority) => {
    const roles = await findRoles(deps.store);
    const plan = new ImportPlan(deps, authority, roles);
    await inSlices(lines, async (slice) => {
      const found = await findUsers(deps, withUsernames(slice.map(({ username = "" }) => username)));
      const stored = new Map(found.map((user) => [usernameKey(user.username), user]));
      for (const line of slice) plan.add(line, stored);
    });
    const invalid = [...errors, ...plan.invalid];
    if (invalid.length > 0) throw invalidCsv([...invalid, ...plan.forbidden]);
    if (plan.forbidden.length > 0) throw invalidCsv(plan.forbidden, 403, "escalation");

    const { changes } = plan;
    if (dryRun) await refuseLosingLastAdministrator(deps, changes);
    else await storeUserChanges(deps, authority, changes, roles);
    const created = changes.filter(({ before }) => !before).length;
    const counts = { created, updated: changes.length - created, unchanged: lines.length - changes.length };
    return { dryRun, ...counts, ignoredColumns, changes: changes.slice(0, CHANGES_LISTED).map(describeChange) };
  });
}

/** Turns rows into changes, and goes on past a bad one so that all of them can be named. */
class ImportPlan {
  readonly changes: RowChange[] = [];
  readonly invalid: RowError[] = [];
  readonly forbidden: RowError[] = [];
  readonly #rowsByUser = new Map<string, number>();
  readonly #graph: RoleGraph;
  readonly #rolesInAnyCase: ReadonlyMap<string, string>;

  constructor(
    deps: WriteDeps,
    private readonly authority: Authority,
    roles: ReadonlyMap<string, RoleRow>,
  ) {
    this.#graph = new RoleGraph(deps, (name) => roles.get(name));
    this.#rolesInAnyCase = new Map([...roles.keys()].map((name) => [name.toLowerCase(), name]));
  }

  add(line: UserLine, stored: ReadonlyMap<string, UserRow>): void {
    const { row } = line;
    const { now } = this.authority;
    const known = this.invalid.length;
    const before = stored.get(usernameKey(line.username ?? ""));
    // What is stored may predate today's rules, or come from a provider. Sending it back is never an error.
    const read = <T>(column: UserColumn, check: (cell: string) => T): T | undefined => {
      const cell = line[column];
      const isKept = cell === undefined || (column !== "roles" && column !== "username" && cell === before?.[column]);
      return isKept ? undefined : this.#attempt(this.invalid, row, column, () => check(cell));
    };
    const username = read("username", (cell) => this.#claim(before?.username ?? checkUsername(cell), row, before));
    const name = read("name", (cell) => checkFullName(cell.replace(LINE_BREAKS, " ")));
    const email = read("email", checkEmail);
    const roles = read("roles", (cell) => toGrants(this.#findRoles(cell), before?.roles ?? [], now));
    if (username === undefined || this.invalid.length > known) return;

    const base = before ? { ...before, version: before.version + 1 } : toUserRow({ username }, now);
    const after = { ...base, name: name ?? base.name, email: email ?? base.email, roles: roles ?? base.roles };
    const change: RowChange = before ? { row, before, after } : { row, before, after };
    if (!isRealChange(change)) return;
    const column = writeRoleCell(after.roles) === writeRoleCell(before?.roles ?? []) ? "username" : "roles";
    this.#attempt(this.forbidden, row, column, () => checkUserChange(this.authority, this.#graph, change));
    this.changes.push(change);
  }

  #claim(username: string, row: number, stored: UserRow | undefined): string {
    const earlier = this.#rowsByUser.get(usernameKey(username));
    if (earlier) throw new Problem(422, "invalid-field", `"${username}" is already in row ${earlier}.`);
    this.#rowsByUser.set(usernameKey(username), row);
    if (stored?.kind === "key") throw new Problem(422, "invalid-field", `"${username}" is the name of an API key.`);
    return username;
  }

  #findRoles(cell: string) {
    return readRoleCell(cell).map(({ role: given, expiresAt }) => {
      const role = this.#rolesInAnyCase.get(given.normalize("NFC").toLowerCase());
      if (role === undefined) throw unknownRoles([given.slice(0, 100)]);
      return { role, expiresAt };
    });
  }

  #attempt<T>(errors: RowError[], row: number, column: UserColumn, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      errors.push({ row, column, message: error.message });
      return undefined;
    }
  }
}

function describeChange({ row, before, after }: RowChange): UserImport["changes"][number] {
  const cells = ({ name, email, roles }: UserRow): Cells => ({ name, email, roles: writeRoleCell(roles) });
  const action = before ? "update" : "create";
  return { row, username: after.username, action, before: before && cells(before), after: cells(after) };
}
