/**
 * Where a spreadsheet would start a formula: at the start of a cell, and after a semicolon, at which some split
 * whatever the quotes say. Apostrophes that are there already count, so that adding one can be undone.
 */
const FORMULA_START = /(^|;)(?='*[\s"]*[=+\-@＝＋－＠])/g;
const ESCAPED_FORMULA_START = /(^|;)'(?='*[\s"]*[=+\-@＝＋－＠])/g;

export const unescapeFormulas = (cell: string): string => cell.replace(ESCAPED_FORMULA_START, "$1");

export const quote = (text: string): string => `"${text.replaceAll('"', '""')}"`;

function writeCell(text: string): string {
  const escaped = text.replace(FORMULA_START, "$1'");
  return /[",;\t\r\n]/.test(escaped) ? quote(escaped) : escaped;
}

export const writeCsvRows = (rows: readonly (readonly string[])[]): string =>
  rows.map((row) => `${row.map(writeCell).join(",")}\r\n`).join("");

/** With a byte-order mark, without which Excel does not read UTF-8. */
export const writeCsv = (rows: readonly (readonly string[])[]): string => `\uFEFF${writeCsvRows(rows)}`;
