export type { AuthenticateHook, OidcOptions, OutsideIdentity } from "./options";
