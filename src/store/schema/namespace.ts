import { pgSchema, timestamp } from "drizzle-orm/pg-core";

/** A schema of its own lets Portcullis share the application's database. */
export const portcullisSchema = pgSchema("portcullis");

export const instant = (name: string) => timestamp(name, { withTimezone: true, precision: 3 });
