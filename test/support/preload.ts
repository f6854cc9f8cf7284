import { vi } from "bun:test";
import { postgresPrograms } from "./postgres-programs";

await import("../../scripts/setup.mjs");

// A developer's own settings must never lead a test to a real database.
for (const name of Object.keys(process.env)) {
  if (/^(?:DATABASE_URL$|PORTCULLIS_(?!CHROMIUM$|POSTGRES$))/.test(name)) delete process.env[name];
}

// A download must not count against a test's time. A failure is reported by each test that needs a server.
await postgresPrograms().catch(() => {});

// Starting a database takes seconds on a busy machine. No test asserts on this limit.
// `setDefaultTimeout` would hold for the first file only.
vi.setConfig({ testTimeout: 60_000, hookTimeout: 60_000 });
