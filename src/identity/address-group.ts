/** What logins are counted by: an IPv4 address, or the /64 of an IPv6 one, since a single machine holds all of that. */
export function addressGroup(address: string | undefined): string {
  if (!address?.includes(":")) return address ?? "unknown";
  // The URL parser gives one spelling for each address: lower case, no leading zeros, no dotted tail.
  const canonical = URL.parse(`http://[${address.split("%")[0]}]`)?.hostname.slice(1, -1);
  if (canonical === undefined) return address;
  const [head = [], tail = []] = canonical.split("::").map((side) => (side ? side.split(":") : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  if (groups.slice(0, 6).join(":") !== "0:0:0:0:0:ffff") return `${groups.slice(0, 4).join(":")}::/64`;
  const halves = groups.slice(6).map((group) => Number.parseInt(group, 16));
  return halves.flatMap((half) => [half >> 8, half & 255]).join(".");
}
