/** One reason why something may not happen. `code` is for programs, and `data` fills in a message. */
export interface Failure {
  readonly code: string;
  readonly data: Readonly<Record<string, unknown>>;
}

export interface Validation {
  readonly valid: boolean;
  readonly errors: readonly Failure[];
}

type Eventually<T> = T | PromiseLike<T>;

/** Checks a value, and collects every failure rather than stopping at the first. */
export interface Validator<T> {
  /** Rejects if a predicate throws, so that an error never counts as a pass. */
  readonly validate: (value: T) => Promise<Validation>;
  /** Both, in order, with the failures of both. */
  readonly and: <Other>(other: Validator<Other>) => Validator<T & Other>;
  /** Applies this validator to what `pick` makes of another kind of value, which may take a query. */
  readonly map: <Outer>(pick: (outer: Outer) => Eventually<T>) => Validator<Outer>;
}

/** A validator that fails with `code`, and with what `data` says of the value, unless `holds` answers `true`. */
export function validator<T>(
  code: string,
  holds: (value: T) => Eventually<boolean>,
  data?: (value: T) => Eventually<Failure["data"]>,
): Validator<T> {
  return from(async (value: T) => ((await holds(value)) === true ? [] : [{ code, data: (await data?.(value)) ?? {} }]));
}

function from<T>(failures: (value: T) => Promise<readonly Failure[]>): Validator<T> {
  return {
    async validate(value) {
      const errors = await failures(value);
      return { valid: errors.length === 0, errors };
    },
    and: (other) => from(async (value) => [...(await failures(value)), ...(await other.validate(value)).errors]),
    map: (pick) => from(async (outer) => failures(await pick(outer))),
  };
}
