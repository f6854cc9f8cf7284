import type { EndpointDiff, Example } from "./diff-snapshots";

/** What follows the endpoint's name in a sentence: `is now open to note:update`. `code` may mark up a request. */
export function describeChange(
  { presence, opened, closed }: EndpointDiff,
  code: (text: string) => string = (text) => text,
): string {
  const to = ({ caller, witness, someRequests }: Example): string =>
    `to ${code(caller)}${someRequests ? ` (at ${code(`${witness.method} ${witness.path}`)})` : ""}`;
  if (presence === "removed") return "was removed";
  if (presence === "added") return `is new, and ${opened ? `open ${to(opened)}` : "lets nobody through"}`;
  const halves = [...(opened ? [`open ${to(opened)}`] : []), ...(closed ? [`closed ${to(closed)}`] : [])];
  return halves.length > 0 ? `is now ${halves.join(", and ")}` : "is unchanged";
}
