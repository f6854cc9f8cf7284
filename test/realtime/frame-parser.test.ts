import { describe, expect, spyOn, test } from "bun:test";
import * as fc from "fast-check";
import { encodeFrame } from "../../src/realtime/stomp/encode-frame";
import type { Frame, Version } from "../../src/realtime/stomp/frame";
import { FrameParser } from "../../src/realtime/stomp/frame-parser";
import { StompError } from "../../src/realtime/stomp/stomp-error";

const roomy = { maxFrameBytes: 2 ** 20, maxHeaderBytes: 2 ** 20, maxHeaders: 64 };
const seeded = { seed: 20_240_607, numRuns: 1000 };

function parse(chunks: (string | Uint8Array)[], version: Version = "1.2", limits = roomy) {
  const parser = new FrameParser(limits);
  parser.version = version;
  const frames: Frame[] = [];
  try {
    for (const chunk of chunks) {
      parser.push(Buffer.from(chunk));
      for (let frame = parser.next(); frame; frame = parser.next()) frames.push(frame);
    }
    return { frames };
  } catch (error) {
    if (error instanceof StompError) return { frames, code: error.code };
    throw error;
  }
}

function cut(bytes: Uint8Array, sizes: number[]) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1)!.length)
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]!));
  return chunks;
}

const text = (minLength: number) =>
  fc.string({ minLength, unit: fc.constantFrom(..."ab c:\\\n\rnrc", "é", "😀", "\ufeff") });
const versions = fc.constantFrom<Version>("1.1", "1.2");
const chunkSizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
const anyFrame = fc.record({
  command: fc.constantFrom("SEND", "MESSAGE", "SUBSCRIBE", "ERROR"),
  headers: fc.dictionary(text(1), text(0), { maxKeys: 6 }),
  body: fc.oneof(fc.uint8Array({ maxLength: 60 }), text(0), fc.constant("\0\0")),
  heartbeats: fc.constantFrom("", "\n", "\r\n\n"),
});

describe("properties", () => {
  test("any frames round-trip under any chunking", async () => {
    const property = fc.property(fc.array(anyFrame, { maxLength: 4 }), versions, chunkSizes, (sent, version, sizes) => {
      const stream = sent.flatMap(({ command, headers, body, heartbeats }) => [
        Buffer.from(encodeFrame(command, headers, body, version)),
        Buffer.from(heartbeats),
      ]);
      const { frames, code } = parse(cut(Buffer.concat(stream), sizes), version);
      expect(code).toBeUndefined();
      expect(
        frames.map(({ command, headers: { "content-length": _, ...headers }, body }) => [command, headers, [...body]]),
      ).toEqual(sent.map(({ command, headers, body }) => [command, { ...headers }, [...Buffer.from(body)]]));
    });
    await fc.assert(property, seeded);
  });

  test("arbitrary bytes give frames or a coded error, the same under any chunking", async () => {
    const words = [
      "SEND\n",
      "CONNECT\n",
      "\n",
      "\n\n",
      "\r",
      "\0",
      "a:b\n",
      ":",
      "\\",
      "\\c",
      "content-length:2\n",
      "xy",
    ];
    const piece = fc.oneof(
      { weight: 12, arbitrary: fc.constantFrom(...words).map((word) => Buffer.from(word)) },
      fc.uint8Array({ maxLength: 8 }),
    );
    const tight = { maxFrameBytes: 48, maxHeaderBytes: 40, maxHeaders: 2 };
    const seen = new Set();
    const property = fc.property(
      fc.array(piece, { maxLength: 30, size: "max" }),
      versions,
      chunkSizes,
      (pieces, version, sizes) => {
        const bytes = Buffer.concat(pieces);
        const whole = parse([bytes], version, tight);
        expect(parse(cut(bytes, sizes), version, tight)).toEqual(whole);
        for (const frame of whole.frames) expect(frame.size).toBeLessThanOrEqual(tight.maxFrameBytes);
        seen.add(whole.code).add(whole.frames.length > 0 && "frame");
      },
    );
    await fc.assert(property, { ...seeded, numRuns: 4000 });
    for (const outcome of ["frame", "malformed-frame", "frame-too-large", "too-many-headers"])
      expect(seen).toContain(outcome);
  });

  /** The bytes that the parser searches or moves, which is where a stream parser turns quadratic. */
  function workFor(chunks: Uint8Array[]) {
    let work = 0;
    const { indexOf, copy } = Buffer.prototype;
    const spies = [
      spyOn(Buffer.prototype, "indexOf").mockImplementation(function (this: Buffer, ...args: any[]) {
        const found = indexOf.apply(this, args);
        work += found < 0 ? this.length : found + 1;
        return found;
      }),
      spyOn(Buffer.prototype, "copy").mockImplementation(function (this: Buffer, ...args: any[]) {
        const copied = copy.apply(this, args);
        work += copied;
        return copied;
      }),
    ];
    try {
      expect(parse(chunks).code).toBeUndefined();
    } finally {
      for (const spy of spies) spy.mockRestore();
    }
    return work;
  }

  test.each([
    ["one long header", `SEND\na:${"x".repeat(20_000)}\n\n\0`],
    ["one long body", `SEND\n\n${"x".repeat(20_000)}\0`],
    ["a counted body of NULs", `SEND\ncontent-length:20000\n\n${"\0".repeat(20_000)}\0`],
    ["many small frames", "SEND\n\nx\0\n".repeat(2000)],
  ])("the work is linear for %s", (_, stream) => {
    for (const size of [1, 7, stream.length]) {
      const work = workFor(cut(Buffer.from(stream), [size]));
      expect(work).toBeGreaterThan(0);
      expect(work).toBeLessThan(stream.length * 5);
    }
  });
});

describe("the specification's cases", () => {
  const headersOf = (frame: string, version?: Version) => ({ ...parse([frame], version).frames[0]?.headers });

  test("the first of repeated headers wins, an empty one too", () => {
    expect(headersOf("SEND\nfoo:World\nfoo:Hello\nbar:\nbar:x\n\n\0")).toEqual({ foo: "World", bar: "" });
    expect(parse(["SEND\ncontent-length:1\ncontent-length:3\n\n\0\0"]).frames[0]?.body).toEqual(Uint8Array.of(0));
  });

  test("headers are not trimmed, and may be named like a member of Object", () => {
    const { headers } = parse(["SEND\n a : b \n__proto__:x\nconstructor:y\n\n\0"]).frames[0]!;
    expect(Object.entries(headers)).toEqual([
      [" a ", " b "],
      ["__proto__", "x"],
      ["constructor", "y"],
    ]);
  });

  test("CRLF ends a line in 1.2, and CR is data in 1.1", () => {
    expect(headersOf("SEND\r\na:b\r\n\r\n\0")).toEqual({ a: "b" });
    expect(headersOf("SEND\na:b\r\n\n\0", "1.1")).toEqual({ a: "b\r" });
  });

  test("escapes are decoded once, and not in CONNECT or STOMP", () => {
    expect(headersOf("SEND\na\\cb:\\r\\n\\\\n\n\n\0")).toEqual({ "a:b": "\r\n\\n" });
    for (const command of ["CONNECT", "STOMP"])
      expect(headersOf(`${command}\na:\\t:\\n\n\n\0`)).toEqual({ a: "\\t:\\n" });
  });

  test.each([
    ["an undefined escape", "SEND\na:\\t\n\n\0", "1.2"],
    ["a lone backslash", "SEND\na:b\\\n\n\0", "1.2"],
    ["the CR escape in 1.1", "SEND\na:\\r\n\n\0", "1.1"],
    ["a header without a colon", "SEND\nab\n\n\0", "1.2"],
    ["a header without a name", "SEND\n:b\n\n\0", "1.2"],
    ["a NUL in a header", "SEND\na:\0\n\n\0", "1.2"],
    ["a frame that ends before its blank line", "SEND\na:b\n\0", "1.2"],
    ["a negative length", "SEND\ncontent-length:-1\n\n\0", "1.2"],
    ["a length in another notation", "SEND\ncontent-length:1e1\n\n\0", "1.2"],
    ["a body longer than its length", "SEND\ncontent-length:1\n\nab\0", "1.2"],
    ["a header that is not UTF-8", Buffer.from("SEND\na:\xff\n\n\0", "latin1"), "1.2"],
  ] as const)("%s is malformed", (_, frame, version) => {
    expect(parse([frame], version)).toEqual({ frames: [], code: "malformed-frame" });
  });

  test("a frame at the limit passes, and one over it is refused before it has all arrived", () => {
    const limits = { ...roomy, maxFrameBytes: 32 };
    expect(parse([`SEND\n\n${"x".repeat(25)}\0`], "1.2", limits).frames[0]?.size).toBe(32);
    expect(parse([`SEND\n\n${"x".repeat(26)}`], "1.2", limits).code).toBe("frame-too-large");
    expect(parse(["SEND\ncontent-length:999\n\n"], "1.2", limits).code).toBe("frame-too-large");
  });
});
