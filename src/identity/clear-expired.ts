import { lte } from "drizzle-orm";
import {
  familiarSources,
  loginFailures,
  oneTimeLinks,
  providerTokens,
  secrets,
  signIns,
} from "../store/schema/identity";
import type { IdentityDeps } from "./deps";

/** Expiry never waits for this, and the directory drops expired sign-ins by itself. It only keeps the tables small. */
export async function clearExpired({ store, clock }: IdentityDeps): Promise<void> {
  const now = new Date(clock());
  for (const table of [signIns, loginFailures, familiarSources, oneTimeLinks, providerTokens]) {
    await store.db.delete(table).where(lte(table.expiresAt, now));
  }
  await store.db.delete(secrets).where(lte(secrets.retiresAt, now));
}
