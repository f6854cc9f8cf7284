import { setImmediate as nextTurn } from "node:timers/promises";
import type { Connection } from "../drivers/driver";

export interface RoleRow {
  readonly id: string;
  readonly name: string;
  readonly permissions: readonly string[];
  readonly inheritIds: readonly string[];
  readonly createdAt: string;
}

/** In milliseconds since 1970, or `null` for never. */
type Expiry = number | null;

export type AssignmentRow = readonly [category: string, recordId: string, expiresAt: Expiry];
export type TimedRow = readonly [id: string, expiresAt: Expiry];

export interface UserRow {
  readonly id: string;
  readonly kind: "user" | "key";
  readonly username: string;
  readonly key: string;
  readonly disabled: boolean;
  readonly roles: readonly TimedRow[] | null;
  readonly assignments: readonly AssignmentRow[] | null;
  readonly signIns: readonly TimedRow[] | null;
}

/** Small enough that reading and unpacking a page never holds up a request. */
const PAGE_SIZE = 500;

const ofUser = (columns: string, table: string): string =>
  `(select json_agg(json_build_array(${columns}, (extract(epoch from expires_at) * 1000)::int8))
    from portcullis.${table} where user_id = subject.id)`;

const SELECT_USERS = `
  select id, kind, username, username_key as key, disabled,
    ${ofUser("role_id", "user_roles")} as roles,
    ${ofUser("category, record_id", "assignments")} as assignments,
    ${ofUser("id", "sign_ins")} as "signIns"
  from portcullis.users as subject`;

const SELECT_ROLES = `
  select id, name, permissions, extract(epoch from created_at)::text as "createdAt",
    array(select inherits_id::text from portcullis.role_inherits where role_id = subject.id) as "inheritIds"
  from portcullis.roles as subject`;

/** The users with the given ids, or all of them, a page at a time. */
export const readUsers = (connection: Connection, ids?: readonly string[]): AsyncGenerator<UserRow[]> =>
  ids ? pagesOf(connection, SELECT_USERS, ids) : allPages(connection, SELECT_USERS);

export async function readRoles(connection: Connection, ids?: readonly string[]): Promise<RoleRow[]> {
  const pages = ids ? pagesOf<RoleRow>(connection, SELECT_ROLES, ids) : allPages<RoleRow>(connection, SELECT_ROLES);
  return (await Array.fromAsync(pages)).flat();
}

async function* pagesOf<Row>(connection: Connection, select: string, ids: readonly string[]): AsyncGenerator<Row[]> {
  for (let from = 0; from < ids.length; from += PAGE_SIZE) {
    if (from > 0) await nextTurn();
    yield await connection.query<Row>(`${select} where id = any($1::uuid[])`, [ids.slice(from, from + PAGE_SIZE)]);
  }
}

async function* allPages<Row extends { id: string }>(connection: Connection, select: string): AsyncGenerator<Row[]> {
  const limit = `order by id limit ${PAGE_SIZE}`;
  let page = await connection.query<Row>(`${select} ${limit}`);
  while (page.length === PAGE_SIZE) {
    // The server reads the next page while this one is unpacked.
    const next = connection.query<Row>(`${select} where id > $1 ${limit}`, [page.at(-1)?.id]);
    next.catch(() => {});
    // The embedded database answers without ever leaving the event loop's turn.
    await nextTurn();
    yield page;
    page = await next;
  }
  yield page;
}
