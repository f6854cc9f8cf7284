import type { Catalog } from "../catalog/catalog";
import type { Directory } from "../store/directory";
import type { Store } from "../store/store";
import type { Clock } from "../support/clock";
import type { Logger } from "../support/logger";

export interface IdentityDeps {
  readonly catalog: Catalog;
  readonly store: Store;
  readonly directory: Directory;
  readonly log: Logger;
  readonly clock: Clock;
  readonly clientIp: (request: Request) => string | undefined;
  readonly isSecure: (request: Request) => boolean;
  readonly paths: { readonly auth?: string | undefined; readonly console?: string | undefined };
  readonly publicUrl?: string | undefined;
}
