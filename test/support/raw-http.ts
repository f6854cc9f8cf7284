import { connect } from "node:net";

interface RawOptions {
  /** `null` leaves the header out. */
  host?: string | null;
  token?: string;
  headers?: Record<string, string>;
  body?: string;
}

/** Sends a request line exactly as written, which `fetch` would tidy first. */
export function rawRequest(port: number, line: string, { host = "localhost", token, headers, body }: RawOptions = {}) {
  const fields = {
    ...(host !== null && { Host: host }),
    Connection: "close",
    ...(token && { Authorization: `Bearer ${token}` }),
    ...(body !== undefined && { "Content-Length": String(Buffer.byteLength(body)) }),
    ...headers,
  };
  const head = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`);
  return new Promise<{ status: number; text: string }>((resolve, reject) => {
    let text = "";
    const socket = connect(port, "127.0.0.1", () =>
      socket.write(`${line} HTTP/1.${host === null ? 0 : 1}\r\n${head.join("")}\r\n${body ?? ""}`),
    );
    const finish = () => {
      socket.destroy();
      resolve({ status: Number(text.slice(9, 12)), text });
    };
    socket.on("data", (chunk) => {
      text += chunk;
      const end = text.indexOf("\r\n\r\n");
      const length = Number(/content-length: (\d+)/i.exec(text)?.[1] ?? Number.NaN);
      if (end >= 0 && (text.startsWith("HTTP/1.1 101") || Buffer.byteLength(text) >= end + 4 + length)) finish();
    });
    socket.on("close", finish).on("error", reject);
  });
}

export const upgradeHeaders = {
  Connection: "Upgrade",
  Upgrade: "websocket",
  "Sec-WebSocket-Version": "13",
  "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
};
