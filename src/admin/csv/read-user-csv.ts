import { pipeline } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { Problem } from "../../support/problem";
import { decodeText } from "./decode-text";
import { unescapeFormulas } from "./write-csv";

export const MAX_IMPORT_BYTES = 32 * 2 ** 20;
export const MAX_IMPORT_ROWS = 200_000;
/** A spreadsheet may save all of its rows. */
const MAX_ROWS_WITH_EMPTY = 2 ** 20;
const MAX_ROW_BYTES = 256_000;
const TOO_LONG = `It is longer than ${MAX_ROW_BYTES} bytes, or a quote never closes.`;
const LINES_ABOVE_HEADER = 50;
const BYTES_PER_TURN = 8000;
const DELIMITERS = [",", ";", "\t", "|"];

export const userColumns = ["username", "name", "email", "roles"] as const;
export type UserColumn = (typeof userColumns)[number];

const HEADERS = new Map<string, UserColumn>([
  ...userColumns.map((column) => [column, column] as const),
  ["fullname", "name"],
  ["emailaddress", "email"],
  ["role", "roles"],
]);

/** `row` counts as a spreadsheet does: from 1, with the header and empty rows. */
export interface RowError {
  readonly row: number;
  readonly column: string | undefined;
  readonly message: string;
}

/** A column that the file lacks is `undefined`. */
export type UserLine = { readonly row: number } & Readonly<Partial<Record<UserColumn, string>>>;

export interface UserCsv {
  readonly lines: readonly UserLine[];
  readonly ignoredColumns: readonly string[];
  readonly errors: readonly RowError[];
}

const tooLarge = (what: string): Problem =>
  new Problem(413, "import-too-large", `The file has more than ${what}. Split it, and import each part.`);

const columnOf = (header: string): UserColumn | undefined => HEADERS.get(header.toLowerCase().replace(/[\s"_-]/g, ""));

export async function readUserCsv(file: Uint8Array | string, encoding?: string): Promise<UserCsv> {
  if (file.length > MAX_IMPORT_BYTES) throw tooLarge(`${MAX_IMPORT_BYTES} bytes`);
  const text = (typeof file === "string" ? file : decodeText(file, encoding)).replace(/^\uFEFF+/, "");
  const { row: headerRow, offset, delimiter } = findHeader(text);
  const lines: UserLine[] = [];
  const errors: RowError[] = [];
  let header: Header | undefined;
  let row = headerRow - 1;
  for await (const record of readRecords(text.slice(offset), delimiter, headerRow)) {
    if (++row > MAX_ROWS_WITH_EMPTY) throw tooLarge(`${MAX_ROWS_WITH_EMPTY} rows, empty ones included`);
    if (!header) {
      header = readHeader(record, row);
      continue;
    }
    const line = readLine(header, record, row, delimiter);
    if (line && "message" in line) errors.push(line);
    else if (line) lines.push(line);
    if (lines.length + errors.length > MAX_IMPORT_ROWS) throw tooLarge(`${MAX_IMPORT_ROWS} rows`);
  }
  return { lines, ignoredColumns: header?.ignored ?? [], errors };
}

interface Header {
  /** The known columns with their places, from the left. */
  readonly places: readonly (readonly [UserColumn, number])[];
  readonly ignored: readonly string[];
  readonly width: number;
}

function readHeader(record: readonly string[], row: number): Header {
  const names = record.map((name) => name.trim());
  const places = new Map<UserColumn, number>();
  for (const [at, column] of names.map(columnOf).entries()) {
    if (column && places.has(column)) throw invalidCsv([{ row, column, message: "The header has this column twice." }]);
    if (column) places.set(column, at);
  }
  const ignored = names.filter((name) => name !== "" && !columnOf(name));
  return { places: [...places], ignored, width: names.findLastIndex(Boolean) + 1 };
}

/** `undefined` for a row that is empty, or is the header again, as in files that were joined. */
function readLine(
  { places, width }: Header,
  record: readonly string[],
  row: number,
  delimiter: string,
): UserLine | RowError | undefined {
  const filled = record.findLastIndex((cell) => cell.trim() !== "") + 1;
  if (filled === 0 || (width > 1 && places.every(([column, at]) => columnOf(record[at] ?? "") === column)))
    return undefined;
  // A short row would read as "no roles", and take them away.
  if (filled > width || places.some(([, at]) => at >= record.length)) {
    const cells = Math.max(filled, Math.min(record.length, width));
    const message = `The header has ${width} cells, and this row has ${cells}. Quote a cell that holds a ${JSON.stringify(delimiter)}, and keep empty cells.`;
    return { row, column: undefined, message };
  }
  const cells = places.map(([column, at]) => [column, unescapeFormulas(record[at]?.trim() ?? "")]);
  return { row, ...Object.fromEntries(cells) };
}

/** The first line that names a `username` column. What stands above it is a title, whatever its quotes. */
function findHeader(text: string): { row: number; offset: number; delimiter: string } {
  let row = 0;
  for (const { 0: line, index: offset } of text.matchAll(/[^\r\n]*(?:\r\n|\r|\n|$)/g).take(LINES_ABOVE_HEADER)) {
    row++;
    const readings = DELIMITERS.map((delimiter) => ({ delimiter, columns: line.split(delimiter, 1000).map(columnOf) }))
      .filter(({ columns }) => columns.includes("username"))
      .sort((one, other) => other.columns.filter(Boolean).length - one.columns.filter(Boolean).length);
    if (readings[0]) return { row, offset, delimiter: readings[0].delimiter };
  }
  const message = `No header with a "username" column was found. Start the file with: ${userColumns.join(",")}`;
  throw invalidCsv([{ row: 1, column: "username", message }]);
}

async function* readRecords(text: string, delimiter: string, firstRow: number): AsyncGenerator<string[]> {
  const parser = parse({
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    trim: true,
    relax_quotes: true,
    relax_column_count: true,
  });
  const refusal = (message: string): Problem =>
    invalidCsv([{ row: firstRow + parser.info.records, column: undefined, message }]);
  async function* inChunks(bytes: Buffer): AsyncGenerator<Buffer> {
    let rowStart = 0;
    for (let from = 0; from < bytes.length; from += BYTES_PER_TURN) {
      const { records } = parser.info;
      yield bytes.subarray(from, from + BYTES_PER_TURN);
      // Other requests get a turn after each.
      await new Promise(setImmediate);
      if (parser.info.records > records) rowStart = from;
      // The parser's own `max_record_size` would not count separators.
      else if (from - rowStart > MAX_ROW_BYTES) throw refusal(TOO_LONG);
    }
  }
  try {
    yield* pipeline(inChunks(Buffer.from(text)), parser, () => {});
  } catch (error) {
    throw error instanceof CsvError ? refusal(describeCsvError(error)) : error;
  }
}

function describeCsvError({ code }: CsvError): string {
  if (code === "CSV_QUOTE_NOT_CLOSED") return "A quote opens here and never closes.";
  return 'Its quotes do not pair up. Inside a quoted cell, write a quote twice ("").';
}

const ERRORS_LISTED = 10_000;

export function invalidCsv(errors: readonly RowError[], status = 422, code = "invalid-csv"): Problem {
  const sorted = errors.toSorted((one, other) => one.row - other.row);
  const more = sorted.length > 1 ? ` In all there are ${sorted.length} problems.` : "";
  return new Problem(status, code, `Nothing was imported. ${sorted.slice(0, 1).map(describeRowError)}${more}`, {
    errors: sorted.slice(0, ERRORS_LISTED),
    errorCount: sorted.length,
  });
}

export const describeRowError = ({ row, column, message }: RowError): string =>
  `Row ${row}${column ? `, column ${column}` : ""}: ${message}`;
