import type { CommandOption, Invocation } from "./command";

const DEFAULT_FILE = "portcullis.snapshot.json";

export const fileOption: CommandOption = { value: "FILE", description: `The snapshot. Default: ${DEFAULT_FILE}.` };

export const snapshotFile = ({ option }: Invocation): string => option("file") ?? DEFAULT_FILE;
