import type { Catalog } from "../../catalog/catalog";
import type { Identity } from "../../identity/create-identity";
import type { Traffic } from "../../policy/traffic";
import type { Directory } from "../../store/directory";
import type { Clock } from "../../support/clock";
import type { Admin } from "../create-admin";

export interface ConsoleDeps {
  readonly catalog: Catalog;
  readonly directory: Pick<Directory, "role" | "onChange">;
  readonly traffic: Traffic;
  readonly clock: Clock;
  readonly identity: Identity;
  readonly admin: Pick<Admin, "services">;
  readonly paths: { readonly console: string | undefined; readonly docs: string | undefined };
}
