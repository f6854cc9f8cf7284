import { invalidField } from "../../store/names";
import type { RoleGrant, RoleInput } from "../users/user";
import { quote } from "./write-csv";

const ITEM = /\s*(?:"((?:[^"]|"")*)"([^;,|\r\n]*)|([^;,|\r\n]*))(?:[;,|\r\n]|$)/gy;
const UNTIL = /\(until ([^()]*)\)$/i;

/** `editor; "a, b"; auditor (until 2030-01-31T17:00:00.000Z)` */
export function writeRoleCell(grants: readonly RoleGrant[]): string {
  return grants
    .map(({ role, expiresAt }) => {
      const name = /[;,|"]/.test(role) || UNTIL.test(role) ? quote(role) : role;
      return expiresAt ? `${name} (until ${expiresAt.toISOString()})` : name;
    })
    .join("; ");
}

/** Names may be set apart by semicolons, commas, bars or line breaks. */
export function readRoleCell(cell: string): Exclude<RoleInput, string>[] {
  return [...cell.matchAll(ITEM)].flatMap(([, quoted, behind, bare]) => {
    const text = (behind ?? bare ?? "").trim();
    const until = UNTIL.exec(text);
    const rest = text.slice(0, until?.index).trim();
    if (quoted !== undefined && rest !== "") throw invalidField("roles", `have text behind the quoted "${quoted}"`);
    const role = quoted?.replaceAll('""', '"') ?? rest;
    return role === "" ? [] : [{ role, expiresAt: until?.[1]?.trim() }];
  });
}
