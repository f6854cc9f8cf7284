import type { Migration } from "../migrations";

export const BACKUP_FORMAT = "portcullis-backup";
export const BACKUP_VERSION = 1;

/** Every name here is quoted for SQL, and a table's or a type's name includes its schema. */
export interface Table {
  readonly name: string;
  readonly schema: string;
  /** Those that hold data, which generated columns do not. */
  readonly columns: readonly string[];
  /** For a table that no migration makes: what creates it, or `null` if it is too intricate to rebuild. */
  readonly create: string | null;
  /** Its constraints, indexes and the like. Foreign keys come apart, because they must wait for other tables' keys. */
  readonly finish: readonly string[];
  readonly foreignKeys: readonly string[];
}

/** An enum or a sequence, which a table may need before it can be created. */
export interface Prerequisite {
  readonly name: string;
  readonly schema: string;
  readonly create: string;
}

export interface Header {
  readonly format: typeof BACKUP_FORMAT;
  readonly version: number;
  readonly createdAt: string;
  readonly migrations: readonly Migration[];
  readonly prerequisites: readonly Prerequisite[];
  readonly tables: readonly Table[];
  /** The last value that each used sequence gave. */
  readonly sequences: readonly { readonly name: string; readonly value: string }[];
}

/** Rows of one table, each value in PostgreSQL's own text form. */
export interface Batch {
  readonly table: string;
  readonly rows: readonly (readonly (string | null)[])[];
}

/** A file holds the header and then the batches as lines of JSON, gzipped. */
export interface Backup {
  readonly header: Header;
  readonly batches: AsyncIterable<Batch>;
}

/** Makes the text form of a value the same on every server, and hidden rows an error and not a gap. */
export const PORTABLE_SETTINGS = `
  set local datestyle = 'ISO, YMD'; set local intervalstyle = postgres; set local extra_float_digits = 3;
  set local timezone = 'UTC'; set local row_security = off; set local statement_timeout = 0`;
