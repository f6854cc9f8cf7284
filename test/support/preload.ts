import { setDefaultTimeout } from "bun:test";

await import("../../scripts/setup.mjs");

// Starting a database takes seconds on a busy machine. No test asserts on this limit.
setDefaultTimeout(60_000);
