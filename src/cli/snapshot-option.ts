import { readFile } from "node:fs/promises";
import { decodeText } from "../admin/csv/decode-text";
import { SetupError } from "../support/setup-error";
import type { CommandOption, Invocation } from "./command";

const DEFAULT_FILE = "portcullis.snapshot.json";

export const fileOption: CommandOption = { value: "FILE", description: `The snapshot. Default: ${DEFAULT_FILE}.` };

export const snapshotFile = ({ option }: Invocation): string => option("file") ?? DEFAULT_FILE;

/** The file's text, in whichever Unicode encoding an editor saved it, or `undefined` if there is no such file. */
export async function readSnapshotText(file: string): Promise<string | undefined> {
  const bytes = await readFile(file).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENOENT") return undefined;
    throw new SetupError("unreadable-file", `${file} cannot be read: ${error.message}`);
  });
  try {
    return bytes && decodeText(bytes);
  } catch (cause) {
    const message = `${file} cannot be read as a snapshot: it is not UTF-8 text. Restore it, or remove it and take a new one.`;
    throw new SetupError("invalid-snapshot", message, { cause });
  }
}
