import type { Logger } from "../../support/logger";
import type { Connection, Driver, DriverEvents } from "../drivers/driver";
import { createAssembler, toPieces } from "./envelope";
import { keepListening } from "./keep-listening";
import { notify, Outbox } from "./outbox";

interface NotifierDeps {
  readonly url: string;
  readonly log: Logger;
  /** Sends what is published outside a transaction. */
  readonly side: Connection;
  readonly events: DriverEvents;
  onSilence(): void;
}

interface Notifier extends Pick<Driver, "publish"> {
  start(): Promise<void>;
  stop(): Promise<void>;
}

/** Carries the bus over PostgreSQL's LISTEN and NOTIFY. */
export function createNotifier({ url, log, side, events, onSilence }: NotifierDeps): Notifier {
  const self = crypto.randomUUID();
  const assemble = createAssembler(self);
  const outbox = new Outbox(side);
  let serial = 0;
  let stopListening: (() => Promise<void>) | undefined;

  function onNotification(piece: string): void {
    try {
      const message = assemble(piece);
      if (message) events.onMessage(message);
    } catch {
      log.warn("Ignored a notification that is not from Portcullis.");
    }
  }

  function onResumed(): void {
    log.info("Listening to other instances again.");
    events.onGap();
  }

  return {
    async publish(message, transaction) {
      const pieces = toPieces(self, serial++, message);
      await (transaction ? notify(transaction, pieces) : outbox.send(pieces));
    },
    async start() {
      stopListening = await keepListening(url, log, { onNotification, onSilence, onResumed });
    },
    stop: async () => stopListening?.(),
  };
}
