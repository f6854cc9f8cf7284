const TURN_MS = 4;

/** A loop that lets other requests run every few milliseconds. */
export async function inTurns<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  let turnEnds = 0;
  for (const item of items) {
    if (performance.now() >= turnEnds) {
      await new Promise(setImmediate);
      turnEnds = performance.now() + TURN_MS;
    }
    visit(item);
  }
}
