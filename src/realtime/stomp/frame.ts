export type Version = "1.1" | "1.2";
export type FrameHeaders = Readonly<Record<string, string>>;

export interface Frame {
  readonly command: string;
  /** Unescaped. Of repeated headers, only the first is here. */
  readonly headers: FrameHeaders;
  readonly body: Uint8Array;
  /** Its size on the wire, in bytes. */
  readonly size: number;
}

/** The frames that settle the version come before any escaping is agreed. */
export function escapesHeaders(command: string): boolean {
  return command !== "CONNECT" && command !== "STOMP" && command !== "CONNECTED";
}
