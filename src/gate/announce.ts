import type { Listening } from "./listen";
import type { Settings } from "./settings";

/** Tells whoever started the server where to go next. */
export function announce(
  { url }: Listening,
  { log, paths, publicUrl }: Settings,
  setupToken: string | undefined,
): void {
  const origin = publicUrl ?? url.origin;
  log.info(`Listening on ${url.origin}`);
  if (paths.console) log.info(`The console is at ${origin}${paths.console}`);
  if (!setupToken) return;
  if (paths.console)
    log.info(
      `Create the first administrator with this one-time link: ${origin}${paths.console}/setup?token=${setupToken}`,
    );
  else if (paths.auth)
    log.info(
      `Create the first administrator: POST { token, username, password } to ${origin}${paths.auth}/setup, with the token ${setupToken}`,
    );
}
