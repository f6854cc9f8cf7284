import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { BuiltInPermission } from "../../src/catalog/built-in";

export type Query = Readonly<Record<string, string | number | undefined>>;

/** Who is looking, and from where: what every view may ask without being handed it. */
export interface Viewer {
  readonly username: string | undefined;
  readonly csrfToken: string | undefined;
  /** The page's own path below the console's prefix, and its query. */
  readonly path: string;
  readonly query: Query;
  readonly docsPath: string | undefined;
  can(permission: BuiltInPermission): boolean;
  /** The address of a path below the console's prefix. Empty values are left out of the query. */
  href(path: string, query?: Query): string;
  asset(file: string): string;
}

export const ViewerContext = createContext<Viewer | undefined>(undefined);

export function useViewer(): Viewer {
  const viewer = useContext(ViewerContext);
  if (!viewer) throw new Error("A view was rendered outside a ViewerContext.");
  return viewer;
}

export const rolePath = (name: string): string => `/roles/${encodeURIComponent(name)}`;
export const userPath = (username: string): string => `/users/${encodeURIComponent(username)}`;
