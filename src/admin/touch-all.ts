import type { Directory } from "../store/directory";

/** Past this many, each instance is quicker to reload than to follow. */
const MOST_NAMED = 2000;

export function touchAll(directory: Directory, kind: "user" | "role", ids: readonly string[]): Promise<void> {
  return directory.touch(ids.length > MOST_NAMED ? { kind: "everything" } : ids.map((id) => ({ kind, id })));
}
