import type { AnyElysia } from "elysia";
import type { Report } from "../analysis/report";
import { SetupError } from "../support/setup-error";
import { announce } from "./announce";
import { type Assembly, assemble } from "./assemble";
import type { Gate } from "./gate";
import { attach, currentRecording, type Inspection, inspect } from "./inspect";
import { bind, closeOnSignals, drain, type ListenOptions, readPort } from "./listen";
import type { GateOptions } from "./options";
import { enforceReport, installGuards } from "./seal";
import { readSettings } from "./settings";

type Sealed = Inspection & { readonly app: AnyElysia };

/** Opens the database, loads the grants, and returns the gate that guards an application with `options.policy`. */
export async function portcullis<P extends string>(options: GateOptions<P>): Promise<Gate<P>> {
  return (await openGate(options as GateOptions)).gate as Gate<P>;
}

/** The gate with its insides, for the testing entry and the command. */
export async function openGate(options: GateOptions): Promise<{ gate: Gate; parts: Assembly }> {
  const settings = readSettings(options);
  const recording = currentRecording();
  const sealings = new Map<AnyElysia, Promise<Report>>();
  const startWork: (() => unknown)[] = [];
  let sealed: Sealed | undefined;
  let closing: Promise<void> | undefined;
  let releaseSignals: (() => void) | undefined;

  const isReady = (): boolean => sealed !== undefined && !closing && directory.isCurrent();
  const parts: Assembly = assemble(options, settings, {
    isReady,
    sealed() {
      if (sealed) return sealed;
      throw new SetupError("not-sealed", "The endpoints are not known before gate.listen or gate.seal.");
    },
    peerOf(request) {
      for (const app of sealings.keys()) {
        const peer = app.server?.requestIP(request);
        if (peer) return peer.address.replace(/^::ffff:(?=\d+\.)/, "");
      }
      return undefined;
    },
  });
  const { store, directory, identity, records, realtime, admin, plugin, attachment } = parts;
  attach(attachment);

  async function prove(app: AnyElysia): Promise<Report> {
    const inspection = await inspect(attachment.policy, app, attachment);
    if (recording) {
      recording.last = { policy: options.policy, app, attachment };
      return inspection.report;
    }
    enforceReport(inspection.report, settings.log);
    for (const work of startWork.splice(0)) await work();
    sealed = { ...inspection, app };
    installGuards(app, inspection, parts.guardDeps);
    realtime.seal(app);
    plugin.lift(app);
    app.compile();
    return inspection.report;
  }

  function seal(app: AnyElysia): Promise<Report> {
    if (closing)
      return Promise.reject(new SetupError("gate-closed", "This gate is closed. Open another with portcullis()."));
    const sealing = sealings.get(app) ?? prove(app);
    sealings.set(app, sealing);
    sealing.catch(() => sealings.delete(app));
    return sealing;
  }

  async function shutDown(): Promise<void> {
    if (recording) return;
    const drainAll = (): Promise<unknown> =>
      Promise.all(Array.from(sealings.keys(), (app) => drain(app, settings.drainTimeoutMs)));
    // One step that fails must not keep the later ones from releasing the port and the database.
    for (const step of [
      () => parts.adminConsole.stop(),
      () => realtime.stop(),
      drainAll,
      () => identity.stop(),
      () => directory.stop(),
      () => store.close(),
    ]) {
      await Promise.try(step).catch((error) => settings.log.error("A step of closing failed.", { error }));
    }
    releaseSignals?.();
  }

  const gate: Gate = {
    ...identity.api,
    ...records.api,
    ...realtime.api,
    ...admin.api,
    plugin: plugin.instance,
    problemDocuments: plugin.problemDocuments,
    policy: attachment.policy,
    db: store.db,
    log: settings.log,
    get ready() {
      return isReady();
    },
    seal,
    async listen(app, at) {
      const given: ListenOptions = typeof at === "object" ? at : { port: at };
      const where = { ...given, port: given.port ?? settings.port, hostname: given.hostname ?? settings.host };
      const port = readPort(where);
      await seal(app);
      if (recording) return { url: new URL(`http://localhost:${port}`), port };
      const listening = bind(app, where, settings.limits.bodyBytes);
      if (where.signals !== false) releaseSignals ??= closeOnSignals(gate.close);
      announce(listening, settings, identity.setupToken());
      return listening;
    },
    close: () => (closing ??= shutDown()),
    onStart: (work) => void startWork.push(work),
    transaction: (work) => store.transaction(work),
    migrate: async (folder) => (recording ? undefined : store.migrate(folder)),
    principal: (username) => (directory.seemsCurrent() ? directory.principalNamed(username) : undefined),
  };

  try {
    if (!recording) {
      await store.open();
      for (const part of [directory, identity, realtime, admin]) await part.start();
    }
  } catch (error) {
    await gate.close();
    throw error;
  }
  return { gate, parts };
}
