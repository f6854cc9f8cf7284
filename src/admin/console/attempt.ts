import type { Awaitable } from "../../support/awaitable";
import { Problem } from "../../support/problem";

/** Gives a refusal back as a value, for a page that shows it in place. An ended sign-in is still thrown. */
export async function attempt<T>(work: () => Awaitable<T>): Promise<T | Problem> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Problem && error.status !== 401) return error;
    throw error;
  }
}
