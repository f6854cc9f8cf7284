/** Thrown when a question would take too long to answer exactly. Whoever asked it knows which rule to name. */
export class TooComplex extends Error {
  override readonly name = "TooComplex";
  override readonly message = "The question is too complex to answer exactly.";
}

/** Counts steps rather than time, so that a policy gets the same answer on every machine. */
export class Budget {
  constructor(
    private steps: number,
    private readonly shared?: Budget,
  ) {}

  spend(steps: number): void {
    this.shared?.spend(steps);
    this.steps -= steps;
    if (this.steps < 0) throw new TooComplex();
  }
}
