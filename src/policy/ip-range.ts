import { isIP } from "node:net";
import { SetupError } from "../support/setup-error";

/** An inclusive range of addresses. IPv4 lies inside IPv6's space, at `::ffff:0:0/96`. */
export interface IpRange {
  readonly source: string;
  /** @internal */
  readonly first: bigint;
  /** @internal */
  readonly last: bigint;
}

export function parseIp(text: string): bigint | undefined {
  const family = isIP(text);
  if (family === 0) return undefined;
  const address = family === 4 ? `::ffff:${text}` : text.replace(/%.*/, "");
  const [head = [], tail = []] = address.split("::").map(groupsOf);
  const groups = [...head, ...Array<number>(8 - head.length - tail.length).fill(0), ...tail];
  return groups.reduce((sum, group) => (sum << 16n) | BigInt(group), 0n);
}

function groupsOf(half: string): number[] {
  if (half === "") return [];
  return half.split(":").flatMap((group) => {
    if (!group.includes(".")) return [Number.parseInt(group, 16)];
    const [a = 0, b = 0, c = 0, d = 0] = group.split(".").map(Number);
    return [a * 256 + b, c * 256 + d];
  });
}

export function parseIpRange(source: string): IpRange {
  const [address = "", prefix, ...rest] = source.split("/");
  const value = parseIp(address);
  const width = isIP(address) === 4 ? 32 : 128;
  if (
    value === undefined ||
    rest.length > 0 ||
    (prefix !== undefined && (!/^\d+$/.test(prefix) || Number(prefix) > width))
  ) {
    throw new SetupError(
      "invalid-ip-range",
      `${JSON.stringify(source)} is not an address or a CIDR range, such as 10.0.0.0/8 or fd00::/8.`,
    );
  }
  const hostBits = (1n << BigInt(width - Number(prefix ?? width))) - 1n;
  return { source, first: value & ~hostBits, last: value | hostBits };
}

export function inRanges(ranges: readonly IpRange[], address: bigint): boolean {
  return ranges.some(({ first, last }) => first <= address && address <= last);
}
