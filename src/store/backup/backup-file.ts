import { createReadStream, createWriteStream } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";
import { SetupError } from "../../support/setup-error";
import { refuseNewerRelease } from "../migrations";
import { BACKUP_FORMAT, BACKUP_VERSION, type Backup, type Batch, type Header } from "./format";

/** The file appears only once it is whole and on disk, so a failed backup never spoils an earlier one. */
export async function writeBackupFile(path: string, { header, batches }: Backup): Promise<number> {
  let rows = 0;
  async function* lines(): AsyncGenerator<string> {
    yield `${JSON.stringify(header)}\n`;
    for await (const batch of batches) {
      rows += batch.rows.length;
      yield `${JSON.stringify(batch)}\n`;
    }
    yield `${JSON.stringify({ totalRows: rows })}\n`;
  }

  const draft = `${path}.${process.pid}.partial`;
  try {
    await pipeline(lines(), createGzip(), createWriteStream(draft, { flags: "wx", mode: 0o600, flush: true }));
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
  return rows;
}

/** Checks the header at once. A file that is damaged further on makes `batches` throw before it ends. */
export async function readBackupFile(path: string): Promise<Backup> {
  const entries = readEntries(path);
  const header = (await entries.next()).value as Header | undefined;
  if (header?.format !== BACKUP_FORMAT) throw unreadable(path, "it is some other kind of file");
  if (header.version > BACKUP_VERSION) throw unreadable(path, "a newer release of Portcullis wrote it");
  refuseNewerRelease(header.migrations, "backup");

  async function* batches(): AsyncGenerator<Batch> {
    let rows = 0;
    let expected: number | undefined;
    for await (const entry of entries as AsyncIterable<Batch | { totalRows: number }>) {
      if ("totalRows" in entry) expected = entry.totalRows;
      else {
        rows += entry.rows.length;
        yield entry;
      }
    }
    if (rows !== expected) throw unreadable(path, "it is incomplete");
  }
  return { header, batches: batches() };
}

async function* readEntries(path: string): AsyncGenerator<unknown> {
  const text = createGunzip().setEncoding("utf8");
  // Its errors also come out of the loop below.
  pipeline(createReadStream(path), text).catch(() => {});
  let line = "";
  try {
    for await (const chunk of text as AsyncIterable<string>) {
      const [rest, ...starts] = chunk.split("\n");
      line += rest;
      for (const start of starts) {
        yield JSON.parse(line);
        line = start;
      }
    }
  } catch (error) {
    // A parser's message may quote the secrets in the file.
    throw unreadable(path, error instanceof SyntaxError ? "it is not JSON" : (error as Error).message);
  }
}

const unreadable = (path: string, reason: string): SetupError =>
  new SetupError("invalid-backup", `${path} is not a usable backup: ${reason}. Nothing was changed.`);
