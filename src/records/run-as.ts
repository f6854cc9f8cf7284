import { Principal } from "../policy/principal";
import { recordAudit } from "../store/audit";
import { SetupError } from "../support/setup-error";
import type { RecordsContext } from "./context";

/** The identity of work that no caller asked for. It holds only what is named here. */
export interface Job<P extends string = string> {
  /** Shown in the audit log, and as the principal's username, after `job:`. */
  readonly name: string;
  readonly roles?: readonly string[];
  readonly permissions?: readonly P[];
}

export async function runAs<T>(
  { catalog, directory, store, callers }: RecordsContext,
  { name, roles = [], permissions = [] }: Job,
  work: (principal: Principal) => T,
): Promise<Awaited<T>> {
  const refuse = (why: string): SetupError => new SetupError("invalid-job", `runAs is refused: ${why}.`);
  if (!/^[\w.-]{1,64}$/.test(name ?? ""))
    throw refuse('a job is named with up to 64 letters, digits, "-", "_" and "."');
  const strayPermission = permissions.find((key) => !catalog.indexes.has(key));
  if (strayPermission !== undefined) throw refuse(`the catalog has no permission "${strayPermission}"`);
  const strayRole = roles.find((role) => !directory.role(role));
  if (strayRole !== undefined) throw refuse(`there is no role "${strayRole}"`);

  const username = `job:${name}`;
  const own = catalog.expand(permissions);
  // Built for each check, so that a job loses what its roles lose while it runs.
  const principal = (): Principal => {
    const held = roles.flatMap((role) => directory.role(role) ?? []);
    return new Principal(catalog, {
      kind: "job",
      id: username,
      username,
      roles: new Set(held.flatMap(({ names }) => [...names])),
      grants: held.reduce((grants, role) => grants.union(role.grants), own),
    });
  };
  const starter = await callers.current()?.principal();
  await recordAudit(store, {
    actor: starter?.authenticated ? starter.username : username,
    action: "job.run",
    targetType: "job",
    target: name,
    after: { roles, permissions },
  });
  return await callers.run({ principal }, () => work(principal()));
}
