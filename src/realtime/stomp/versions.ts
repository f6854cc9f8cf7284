import type { Version } from "./frame";
import { StompError } from "./stomp-error";

const listed = (header: string): string[] => header.split(",").map((entry) => entry.trim());

/** The highest version in common. A client that names none speaks only 1.0. */
export function negotiateVersion(acceptVersion = "1.0"): Version {
  const offered = listed(acceptVersion);
  const version = (["1.2", "1.1"] as const).find((own) => offered.includes(own));
  if (version) return version;
  throw new StompError("unsupported-version", "This server speaks STOMP 1.1 and 1.2.", { version: "1.1,1.2" });
}

/** The best WebSocket subprotocol on offer, if any is one of ours. */
export function negotiateSubprotocol(offer: string): string | undefined {
  const offered = listed(offer);
  return ["v12.stomp", "v11.stomp", "stomp"].find((own) => offered.includes(own));
}
