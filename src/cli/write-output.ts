import { SetupError } from "../support/setup-error";

/** Writes a file, making its folder if need be. */
export async function writeOutput(file: string, text: string): Promise<void> {
  try {
    await Bun.write(file, text);
  } catch (error) {
    throw new SetupError("cannot-write", `${file} cannot be written: ${(error as Error).message}`, { cause: error });
  }
}
