/** All that the page's address says. */
export interface Place {
  readonly type?: "primary" | "partial" | undefined;
  readonly id?: string | undefined;
  readonly offset?: number | undefined;
  readonly search?: string | undefined;
  /** The starter role whose sample user an administrator is acting as. */
  readonly as?: string | undefined;
}

export function addressOf(place: Place, path = "/diary"): string {
  const given = Object.entries(place).flatMap(([key, value]) => (value ? [[key, String(value)]] : []));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

/** Where a button or a form posts to. */
export const actionAt = (path: string, { as }: Place): string => addressOf({ as }, `/diary/${path}`);
