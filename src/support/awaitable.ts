/** A value or a promise of one. The decision path stays synchronous until a check really has to wait. */
export type Awaitable<T> = T | Promise<T>;

export function andThen<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}
