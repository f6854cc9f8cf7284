import { endpointKey, messageEndpoint } from "../../policy/endpoint";
import { parsePattern } from "../../policy/pattern";
import { SetupError } from "../../support/setup-error";
import { SNAPSHOT_FORMAT, SNAPSHOT_VERSION, type Snapshot, type StoredEndpoint, type StoredRule } from "./snapshot";
import { restoreAccess } from "./stored-access";

/** JSON with a line for each permission and each endpoint, so that a change reads well in version control. */
export function writeSnapshot(snapshot: Snapshot): string {
  const block = (open: string, lines: string[], close: string): string =>
    lines.length === 0 ? open + close : `${open}\n    ${lines.join(",\n    ")}\n  ${close}`;
  const member = ([key, value]: [string, unknown], write: (value: unknown) => string): string =>
    `${JSON.stringify(key)}: ${write(value)}`;
  const inline = (value: unknown): string => JSON.stringify(value);
  const spread = (value: unknown): string => {
    if (Array.isArray(value)) return block("[", value.map(inline), "]");
    if (!isRecord(value)) return inline(value);
    return block(
      "{",
      Object.entries(value).map((entry) => member(entry, inline)),
      "}",
    );
  };
  return `{\n  ${Object.entries(snapshot)
    .map((entry) => member(entry, spread))
    .join(",\n  ")}\n}\n`;
}

/** Checks all of the file, as a part that was misread could hide an opening. `name` starts the message. */
export function readSnapshot(text: string, name: string): Snapshot {
  try {
    demand(!/^<{7} /m.test(text), "it has a merge conflict. Take a new snapshot, and review the change");
    demand(text.trim(), "it is empty");
    return check(JSON.parse(text));
  } catch (error) {
    const reason = (error as Error).message.replace(/\.?$/, ".");
    throw new SetupError("invalid-snapshot", `${name} cannot be read as a snapshot: ${reason}`, { cause: error });
  }
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isText = (value: unknown): boolean => typeof value === "string";
const isTextList = (value: unknown): boolean => Array.isArray(value) && value.every(isText);

function demand(condition: unknown, flaw: string): asserts condition {
  if (!condition) throw new Error(flaw);
}

function check(data: unknown): Snapshot {
  demand(isRecord(data) && data.format === SNAPSHOT_FORMAT, '"portcullis snapshot" did not write it');
  demand(
    data.version === SNAPSHOT_VERSION,
    `it has version ${JSON.stringify(data.version)}, and this release reads version ${SNAPSHOT_VERSION}. Upgrade Portcullis`,
  );
  const { permissions, formerKeys, endpoints } = data;
  for (const option of ["onAbstain", "onTie"]) {
    demand(data[option] === "deny" || data[option] === "grant", `"${option}" must be "deny" or "grant"`);
  }
  demand(isRecord(permissions) && Object.values(permissions).every(isTextList), '"permissions" is damaged');
  demand(isRecord(formerKeys) && Object.values(formerKeys).every(isText), '"formerKeys" is damaged');
  demand(Array.isArray(endpoints), '"endpoints" is damaged');
  endpoints.forEach(checkEndpoint);
  const twice = [...Map.groupBy(endpoints, endpointKey)].find(([, same]) => same.length > 1);
  demand(!twice, `it lists ${twice?.[0]} twice`);
  return data as unknown as Snapshot;
}

function checkEndpoint(endpoint: StoredEndpoint, index: number): void {
  const flaw = `endpoint ${index + 1} is damaged`;
  demand(isRecord(endpoint) && isText(endpoint.method) && isText(endpoint.path) && Array.isArray(endpoint.rules), flaw);
  demand(endpoint.transport === "http" || endpoint.transport === "message", flaw);
  if (endpoint.transport === "message") messageEndpoint(endpoint.method, endpoint.path);
  for (const rule of endpoint.rules as StoredRule[]) {
    demand(isRecord(rule) && isTextList(rule.methods ?? []) && (rule.reportOnly ?? true) === true, flaw);
    parsePattern(rule.pattern);
    restoreAccess(rule.access);
  }
}
