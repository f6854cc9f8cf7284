/** A mistake in code or settings. Its message names the cause and the remedy, and reads well without a stack. */
export class SetupError extends Error {
  override readonly name: string = "SetupError";

  constructor(
    /** Stable, for programs and tests to branch on. */
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
