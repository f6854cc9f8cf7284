import { defineConfig } from "drizzle-kit";

// From the repository's root: bunx drizzle-kit generate --config src/diary/drizzle.config.ts
export default defineConfig({ dialect: "postgresql", schema: "./src/diary/schema.ts", out: "./src/diary/migrations" });
