import { SetupError } from "elysia-portcullis";

try {
  // Imported here, so that a mistake in the policy or the settings is caught like any other refusal.
  const { app, gate } = await import("./app");
  try {
    const { url } = await gate.listen(app);
    gate.log.info(`The diary is at ${new URL("/diary", process.env.PORTCULLIS_PUBLIC_URL || url)}`);
  } catch (error) {
    await gate.close();
    throw error;
  }
} catch (error) {
  console.error(error instanceof SetupError ? error.message : error);
  process.exit(1);
}
