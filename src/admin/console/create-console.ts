import { ownRoutes, type Part } from "../../http/part";

export interface ConsoleDeps {
  readonly paths: { readonly console: string | undefined };
}

export interface AdminConsole {
  readonly part: Part;
  stop(): void;
}

export function createConsole(_deps: ConsoleDeps): AdminConsole {
  return { part: { routes: ownRoutes(), rules: [] }, stop() {} };
}
