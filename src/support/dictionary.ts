/**
 * A table of strings for the hottest look-ups. A Map compares a key's characters, where an object's keys are interned
 * and compared by address. It has no prototype, so `constructor` and `__proto__` are keys like any other.
 */
export type Dictionary<V> = Record<string, V | undefined>;

export function dictionary<V>(entries: Iterable<readonly [string, V]> = []): Dictionary<V> {
  const table: Dictionary<V> = Object.create(null);
  for (const [key, value] of entries) table[key] = value;
  return table;
}
