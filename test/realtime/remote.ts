type Methods = Record<string, (...args: any[]) => unknown>;
type Remote<M extends Methods> = { [K in keyof M]: (...args: Parameters<M[K]>) => Promise<Awaited<ReturnType<M[K]>>> };

/** In a child process: answers the parent's calls, and ends when the parent does. */
export function answerCalls(methods: Methods) {
  process.on("disconnect", () => process.exit(0));
  process.on("message", async ({ id, name, args }: any) => {
    try {
      process.send!({ id, result: await methods[name]!(...args) });
    } catch (error) {
      process.send!({ id, error: String(error) });
    }
  });
  process.send!({ id: 0 });
}

/** Starts a script that calls `answerCalls`, and gives its methods. */
export async function startRemote<M extends Methods>(script: string, ...args: string[]) {
  const pending = new Map<number, PromiseWithResolvers<any>>([[0, Promise.withResolvers()]]);
  let calls = 0;
  const child = Bun.spawn([process.execPath, script, ...args], {
    stdio: ["ignore", "inherit", "inherit"],
    ipc({ id, result, error }) {
      if (error) pending.get(id)!.reject(new Error(error));
      else pending.get(id)!.resolve(result);
      pending.delete(id);
    },
    onExit() {
      for (const call of pending.values()) call.reject(new Error(`${script} has ended.`));
    },
  });
  await pending.get(0)!.promise;
  const send = (name: string | symbol, args: unknown[]) => {
    pending.set(++calls, Promise.withResolvers());
    child.send({ id: calls, name, args });
    return pending.get(calls)!.promise;
  };
  return {
    call: new Proxy({} as Remote<M>, {
      get:
        (_, name) =>
        (...args: unknown[]) =>
          send(name, args),
    }),
    async stop() {
      child.kill("SIGKILL");
      await child.exited;
    },
  };
}

/** What a server process has used so far. */
export const usage = {
  cpuMicroseconds() {
    const { user, system } = process.cpuUsage();
    return user + system;
  },
  async residentBytes() {
    Bun.gc(true);
    await Bun.sleep(300);
    Bun.gc(true);
    return process.memoryUsage.rss();
  },
};
