export interface BusMessage {
  readonly topic: string;
  readonly payload: string;
}

/** PostgreSQL refuses a notification of 8,000 bytes. The rest is left for the header. */
const PIECE_LENGTH = 7900;

/**
 * Cuts a message into notifications of the form `sender serial piecesLeft text`. The serial keeps PostgreSQL from
 * folding equal ones into one. JSON and base64 carry NUL and lone surrogates, whatever the database's encoding.
 */
export function toPieces(sender: string, serial: number, { topic, payload }: BusMessage): string[] {
  const text = Buffer.from(JSON.stringify([topic, payload])).toString("base64");
  const count = Math.ceil(text.length / PIECE_LENGTH);
  return Array.from(
    { length: count },
    (_, at) => `${sender} ${serial} ${count - at - 1} ${text.slice(at * PIECE_LENGTH, (at + 1) * PIECE_LENGTH)}`,
  );
}

/** Puts others' messages back together. One statement sends all pieces of a message, so they arrive in a row. */
export function createAssembler(self: string): (piece: string) => BusMessage | undefined {
  let collected = "";
  let collecting = "";
  return (piece) => {
    const [sender, serial, left, text = ""] = piece.split(" ");
    if (sender === self) return undefined;
    const id = `${sender} ${serial}`;
    const whole = (id === collecting ? collected : "") + text;
    [collecting, collected] = left === "0" ? ["", ""] : [id, whole];
    if (left !== "0") return undefined;
    const [topic, payload]: [string, string] = JSON.parse(Buffer.from(whole, "base64").toString());
    return { topic, payload };
  };
}
