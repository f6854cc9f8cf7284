/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { AuditRecord } from "../../src/admin/reports/audit-log";
import { Time } from "../ui/blocks";
import { Difference } from "./difference";

/** Why a save was refused: who changed the same thing meanwhile, and how. */
export function Conflict({ of, changes }: { of: "role" | "user"; changes: readonly AuditRecord[] }): VNode {
  return (
    <div class="notice warn" role="alert">
      <strong>Someone changed this {of} while you were editing, so nothing was saved.</strong>
      {changes.map(({ actor, at, before, after }) => (
        <div class="card padded stack tight">
          <small>
            By {actor}, <Time at={at} />
          </small>
          <Difference before={before} after={after} />
        </div>
      ))}
      <p>Your input is kept below. Check it, then save again.</p>
    </div>
  );
}
