import { expect, test } from "bun:test";
import { openStore } from "../store/support";
import { databaseKinds, freshDatabase } from "../support/databases";
import { spawnServer, startServer } from "./start-server";

const WRITERS = 4;

test.each([...databaseKinds])(
  "kill -9 amid writes on %s loses nothing acknowledged and leaves no half",
  async (kind) => {
    const database = await freshDatabase(kind);
    const acknowledged: string[] = [];
    let token;

    // The first kill comes from outside, wherever the writers are. The second falls between two writes of one change.
    for (const round of ["outside", "inside"]) {
      await using server = await startServer(database);
      token ??= await server.tokenOf("admin");
      const killAt = acknowledged.length + 15;
      const write = async (writer: number) => {
        for (let n = 0; n < 200; n++) {
          const name = `team-${round}-${writer}-${n}`;
          const dying = acknowledged.length >= killAt;
          if (dying && round === "outside") server.child.kill("SIGKILL");
          const response = await server
            .request("POST", `/teams/${name}${dying ? "?die=1" : ""}`, { token })
            .catch(() => {});
          if (!response) return;
          expect(response.status).toBe(200);
          acknowledged.push(name);
        }
      };
      await Promise.all(Array.from({ length: WRITERS }, (_, writer) => write(writer)));
      await server.child.exited;
      expect(server.child.signalCode).toBe("SIGKILL");
    }

    const store = await openStore(database);
    const teams = async (select: string) =>
      (await store.db.execute<{ name: string }>(`select * from (${select}) as t (name) where name like 'team-%'`))
        .map(({ name }) => name)
        .sort();
    const kept = await teams("select name from portcullis.roles");
    expect(acknowledged.length).toBeGreaterThanOrEqual(30);
    expect(kept).toEqual(expect.arrayContaining(acknowledged));
    expect(await teams("select username from portcullis.users join portcullis.user_roles on id = user_id")).toEqual(
      kept,
    );
    for (const action of ["role.create", "user.create"]) {
      expect(await teams(`select target from portcullis.audit_log where action = '${action}'`)).toEqual(kept);
    }
    await store.close();
    await database.dispose();
  },
);

test("a second process on one embedded folder is refused, and the first carries on", async () => {
  const database = await freshDatabase("embedded");
  const first = await openStore(database);
  const second = spawnServer(database);
  try {
    expect(await second.exited).not.toBe(0);
    expect(await second.stderr.text()).toContain(`The embedded database in ${database.dataDir} is already in use`);
    expect(await first.db.execute("select count(*) from portcullis.users")).toEqual([{ count: "0" }]);
  } finally {
    second.kill("SIGKILL");
    await first.close();
    await database.dispose();
  }
});
