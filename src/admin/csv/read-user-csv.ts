import { Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { Problem } from "../../support/problem";
import { decodeText } from "./decode-text";
import { unescapeFormulas } from "./write-csv";

export const MAX_IMPORT_BYTES = 32 * 2 ** 20;
export const MAX_IMPORT_ROWS = 200_000;
const MAX_ROW_LENGTH = 64_000;
const LINES_ABOVE_HEADER = 50;
const BYTES_PER_TURN = 32_000;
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
  const [header = [], ...records] = await readRecords(text.slice(offset), delimiter, headerRow);
  const columns = header.map(columnOf);
  const twice = columns.find((column, at) => column && columns.indexOf(column) < at);
  if (twice) throw invalidCsv([{ row: headerRow, column: twice, message: "The header has this column twice." }]);

  const lines: UserLine[] = [];
  const errors: RowError[] = [];
  const width = header.findLastIndex((name) => name.trim() !== "") + 1;
  for (const [at, record] of records.entries()) {
    const row = headerRow + at + 1;
    const cells = record.map((cell) => unescapeFormulas(cell.trim()));
    const filled = cells.findLastIndex((cell) => cell !== "") + 1;
    // A header that comes again, as in files that were joined, is not a user.
    if (filled === 0 || (width > 1 && columns.every((column, index) => columnOf(cells[index] ?? "") === column)))
      continue;
    // A short row would read as "no roles", and take them away.
    if (filled > width || cells.length <= columns.findLastIndex(Boolean)) {
      const message = `It has ${Math.max(filled, Math.min(cells.length, width))} cells, and the header has ${width}. Quote a cell that holds a ${JSON.stringify(delimiter)}, and keep empty cells.`;
      errors.push({ row, column: undefined, message });
      continue;
    }
    const known = columns.flatMap((column, index) => (column ? [[column, cells[index] ?? ""]] : []));
    lines.push({ row, ...Object.fromEntries(known) });
  }
  const ignoredColumns = header.filter((name, at) => !columns[at] && name.trim() !== "").map((name) => name.trim());
  return { lines, ignoredColumns, errors };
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

async function readRecords(text: string, delimiter: string, firstRow: number): Promise<string[][]> {
  const parser = parse({
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    trim: true,
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: MAX_ROW_LENGTH,
  });
  const records: string[][] = [];
  try {
    for await (const record of Readable.from(inChunks(Buffer.from(text))).pipe(parser)) {
      if (records.push(record) > MAX_IMPORT_ROWS + 1) throw tooLarge(`${MAX_IMPORT_ROWS} rows`);
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw invalidCsv([{ row: firstRow + Number(error.records), column: undefined, message: describeCsvError(error) }]);
  }
  return records;
}

/** Other requests get a turn after each. */
async function* inChunks(bytes: Buffer): AsyncGenerator<Buffer> {
  for (let from = 0; from < bytes.length; from += BYTES_PER_TURN) {
    yield bytes.subarray(from, from + BYTES_PER_TURN);
    await new Promise(setImmediate);
  }
}

function describeCsvError({ code }: CsvError): string {
  if (code === "CSV_QUOTE_NOT_CLOSED") return "A quote opens here and never closes.";
  if (code === "CSV_MAX_RECORD_SIZE") return `It is longer than ${MAX_ROW_LENGTH} characters, or a quote never closes.`;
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
