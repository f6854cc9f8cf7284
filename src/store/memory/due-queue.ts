export interface Due {
  /** Must not change while it is in the queue. */
  readonly dueAt: number;
  /** Its place in the queue, or -1. Only the queue writes it. */
  slot: number;
}

/** A binary heap by time, from which any item can be removed, so that it never holds more than the live ones. */
export class DueQueue<Item extends Due> {
  readonly #heap: Item[] = [];

  get first(): Item | undefined {
    return this.#heap[0];
  }

  add(item: Item): void {
    this.#settle(item, this.#heap.push(item) - 1);
  }

  remove(item: Item): void {
    if (item.slot < 0) return;
    const last = this.#heap.pop();
    if (last && last !== item) this.#settle(last, item.slot);
    item.slot = -1;
  }

  /** Puts `item` in the hole at `from`, and moves it up or down to where it belongs. */
  #settle(item: Item, from: number): void {
    const heap = this.#heap;
    let slot = from;
    const swapWith = (other: Item): void => {
      heap[slot] = other;
      [other.slot, slot] = [slot, other.slot];
    };
    for (let parent = heap[(slot - 1) >> 1]; parent && parent.dueAt > item.dueAt; parent = heap[(slot - 1) >> 1]) {
      swapWith(parent);
    }
    for (;;) {
      const left = heap[slot * 2 + 1];
      const right = heap[slot * 2 + 2];
      const child = left && right && right.dueAt < left.dueAt ? right : left;
      if (!child || child.dueAt >= item.dueAt) break;
      swapWith(child);
    }
    heap[slot] = item;
    item.slot = slot;
  }
}
