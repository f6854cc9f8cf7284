import type { Sql } from "postgres";
import type { Logger } from "../../support/logger";
import { connect } from "../drivers/connect";
import { BUS_CHANNEL } from "./outbox";

const PING_EVERY_MS = 1000;
const ANSWER_WITHIN_SECONDS = 4;
const RETRY_AFTER_MS = 250;

export interface ListeningEvents {
  onNotification(payload: string): void;
  /** A connection stopped answering without closing. */
  onSilence(): void;
  /** It listens again, and what was sent meanwhile is lost. */
  onResumed(): void;
}

/**
 * Holds a connection that listens, and replaces it when it closes or falls silent; the driver's own `listen` notices
 * only the first. Rejects if the first connection fails. Resolves to the function that stops it.
 */
export async function keepListening(url: string, log: Logger, events: ListeningEvents): Promise<() => Promise<void>> {
  let current: Sql | undefined;
  let timer: Timer | undefined;
  let listening = false;

  async function listen(onListening?: () => void): Promise<void> {
    const client: Sql = connect(url, {
      max: 1,
      connection: { application_name: "portcullis listener" },
      idle_timeout: 0,
      max_lifetime: 0,
      fetch_types: false,
      query_timeout: ANSWER_WITHIN_SECONDS,
      onnotify: (_channel: string, payload: string) =>
        listening && client === current && events.onNotification(payload),
      onclose: (_id: number, error?: Error) => listening && replace(client, error),
    });
    current = client;
    await client.unsafe(`listen ${BUS_CHANNEL}`);
    if (client !== current) return;
    // In one step, so that no notification gets ahead of the news that others were lost.
    listening = true;
    onListening?.();
    ping(client);
  }

  function ping(client: Sql): void {
    timer = setTimeout(() => {
      client.unsafe("select 1").then(
        () => client === current && ping(client),
        (error: unknown) => replace(client, error),
      );
    }, PING_EVERY_MS).unref();
  }

  function replace(client: Sql | undefined, error: unknown): void {
    if (!client || client !== current) return;
    if (listening) {
      log.warn("Lost the connection that listens to other instances. Reconnecting.", { error });
      if (isSilence(error)) events.onSilence();
    }
    void drop();
    timer = setTimeout(() => {
      const attempt = listen(events.onResumed);
      const attempted = current;
      attempt.catch((failure: unknown) => replace(attempted, failure));
    }, RETRY_AFTER_MS).unref();
  }

  async function drop(): Promise<void> {
    const client = current;
    clearTimeout(timer);
    current = undefined;
    listening = false;
    await client?.end({ timeout: 0 });
  }

  try {
    await listen();
  } catch (error) {
    await drop();
    throw error;
  }
  return drop;
}

function isSilence(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return (
    ("code" in error && ["QUERY_TIMEOUT", "CANCEL_UNANSWERED"].includes(`${error.code}`)) || isSilence(error.cause)
  );
}
