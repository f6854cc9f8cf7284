import type { Connection } from "../drivers/driver";
import type { Header } from "./format";

/** Not PostgreSQL's own, and not an extension's. */
const isUsers = (object: string): string => `
  n.nspname !~ '^pg_' and n.nspname <> 'information_schema'
  and not exists (select from pg_depend where objid = ${object}.oid and deptype = 'e')`;

/** The histories are rebuilt by applying the migrations, and the change log means nothing on another server. */
const BOOKKEEPING = "'^(portcullis[.](migrations|changes)|drizzle[.]__drizzle_migrations)(_[a-z]+_seq)?$'";

const SEQUENCE_OPTIONS = `format('increment %s minvalue %s maxvalue %s start %s %s',
  s.seqincrement, s.seqmin, s.seqmax, s.seqstart, case when s.seqcycle then 'cycle' end)`;

const SEQUENCE_OF_COLUMN = "pg_get_serial_sequence(c.oid::regclass::text, a.attname)";

const COLUMN_DEFINITION = `concat_ws(' ', quote_ident(a.attname), format_type(a.atttypid, a.atttypmod),
  (select 'collate ' || a.attcollation::regcollation from pg_type
   where oid = a.atttypid and typcollation <> a.attcollation),
  case
    when a.attgenerated <> '' then format('generated always as (%s) stored', pg_get_expr(d.adbin, d.adrelid))
    when a.attidentity <> '' then (
      select format('generated %s as identity (sequence name %s %s)',
        case a.attidentity when 'a' then 'always' else 'by default' end, s.seqrelid::regclass, ${SEQUENCE_OPTIONS})
      from pg_sequence s where s.seqrelid = ${SEQUENCE_OF_COLUMN}::regclass)
    else 'default ' || pg_get_expr(d.adbin, d.adrelid)
  end,
  case when a.attnotnull then 'not null' end)`;

const COLUMNS = `pg_attribute a left join pg_attrdef d on (d.adrelid, d.adnum) = (a.attrelid, a.attnum)
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped`;

const constraintsOfType = (types: string): string => `array(
  select format('alter table %s add constraint %I %s', c.oid::regclass, conname, pg_get_constraintdef(oid))
  from pg_constraint where conrelid = c.oid and contype in (${types}) order by conname)`;

const TABLES = `
  select c.oid::regclass::text as name, quote_ident(n.nspname) as schema,
    array(select quote_ident(a.attname) from ${COLUMNS} and a.attgenerated = '' order by a.attnum) as columns,
    case when not (c.relrowsecurity or exists (select from pg_inherits where c.oid in (inhrelid, inhparent))) then
      format('create table %s (%s)', c.oid::regclass,
        (select string_agg(${COLUMN_DEFINITION}, ', ' order by a.attnum) from ${COLUMNS}))
    end as "create",
    ${constraintsOfType("'p', 'u', 'c', 'x'")}
    || array(select pg_get_indexdef(indexrelid) from pg_index where indrelid = c.oid
         and not exists (select from pg_constraint where conindid = indexrelid and contype <> 'f'))
    || array(select format('alter sequence %s owned by %s.%I', ${SEQUENCE_OF_COLUMN}, c.oid::regclass, a.attname)
         from ${COLUMNS} and a.attidentity = '' and ${SEQUENCE_OF_COLUMN} is not null) as finish,
    ${constraintsOfType("'f'")} as "foreignKeys"
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind = 'r' and ${isUsers("c")} and c.oid::regclass::text !~ ${BOOKKEEPING}
  order by 1`;

const SEQUENCES = `pg_sequence s join pg_class c on c.oid = s.seqrelid join pg_namespace n on n.oid = c.relnamespace
  where ${isUsers("c")} and c.oid::regclass::text !~ ${BOOKKEEPING}`;

const PREREQUISITES = `
  select t.oid::regtype::text as name, quote_ident(n.nspname) as schema,
    format('create type %s as enum (%s)', t.oid::regtype,
      (select string_agg(quote_literal(enumlabel), ', ' order by enumsortorder) from pg_enum where enumtypid = t.oid)
    ) as "create"
  from pg_type t join pg_namespace n on n.oid = t.typnamespace where t.typtype = 'e' and ${isUsers("t")}
  union all
  select c.oid::regclass::text, quote_ident(n.nspname),
    format('create sequence %s as %s %s', c.oid::regclass, s.seqtypid::regtype, ${SEQUENCE_OPTIONS})
  from ${SEQUENCES} and not exists (select from pg_depend where objid = c.oid and deptype = 'i')`;

const SEQUENCE_VALUES = `
  select c.oid::regclass::text as name, pg_sequence_last_value(s.seqrelid)::text as value
  from ${SEQUENCES} and pg_sequence_last_value(s.seqrelid) is not null`;

/** Reads the catalog. Call it in a transaction, for the rest of which names must be given with their schema. */
export async function describeDatabase(
  connection: Connection,
): Promise<Pick<Header, "tables" | "prerequisites" | "sequences">> {
  // With no search path, PostgreSQL prints every name in full.
  await connection.query("set local search_path = ''");
  return {
    tables: await connection.query(TABLES),
    prerequisites: await connection.query(PREREQUISITES),
    sequences: await connection.query(SEQUENCE_VALUES),
  };
}
