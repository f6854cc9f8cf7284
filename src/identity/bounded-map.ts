/** A map that forgets its oldest entries when it is full. Reading costs what it does on any Map. */
export class BoundedMap<V> {
  readonly #entries = new Map<string, V>();

  constructor(readonly capacity: number) {}

  get(key: string): V | undefined {
    return this.#entries.get(key);
  }

  set(key: string, value: V): void {
    if (this.#entries.size >= this.capacity && !this.#entries.has(key)) {
      // In batches, as finding a Map's first key walks over those that were deleted before it.
      for (const oldest of this.#entries.keys().take(Math.ceil(this.capacity / 8))) this.#entries.delete(oldest);
    }
    this.#entries.set(key, value);
  }
}
