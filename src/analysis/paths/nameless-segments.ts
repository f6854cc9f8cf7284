import type { Pattern, Segment } from "../../policy/pattern";

/** A pattern's segments without the names of its captures, which make no difference to what it matches. */
export function namelessSegments({ segments }: Pattern): Segment[] {
  return segments.map((segment) => (segment.kind === "one" ? { kind: "one" } : segment));
}
