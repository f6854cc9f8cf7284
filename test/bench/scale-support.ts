import { join } from "node:path";
import { openStore } from "../store/support";
import { ADMIN_PASSWORD } from "../support/gate";

/** Every user holds `everyone`, one role that ten share, ten assignments and a sign-in. */
export async function fill(databaseUrl: string, users: number) {
  const store = await openStore({ databaseUrl: `${databaseUrl}?query_timeout=0` });
  await store.db.execute(`
    set session_replication_role = replica;
    insert into portcullis.roles (id, name, permissions)
      select md5('role' || n)::uuid, 'role' || n, array['area' || n % 100 || ':read', 'area' || n % 7 || ':update']
      from generate_series(0, ${users / 10 - 1}) as n;
    insert into portcullis.roles (id, name, permissions) values (md5('everyone')::uuid, 'everyone', '{area0:list}');
    insert into portcullis.users (id, username, username_key)
      select md5('user' || n)::uuid, 'user' || n, 'user' || n from generate_series(0, ${users - 1}) as n;
    insert into portcullis.user_roles (user_id, role_id)
      select md5('user' || n)::uuid, md5(role)::uuid
      from generate_series(0, ${users - 1}) as n, unnest(array['everyone', 'role' || n / 10]) as role;
    insert into portcullis.assignments (user_id, category, record_id)
      select md5('user' || n / 10)::uuid, 'area' || n % 3, gen_random_uuid() from generate_series(0, ${users * 10 - 1}) as n;
    insert into portcullis.sign_ins (user_id, expires_at) select id, now() + interval '1 day' from portcullis.users;
    analyze`);
  await store.close();
}

/** Starts scale-server.ts in a process of its own, which ends when the result is disposed. */
export async function startServer(databaseUrl: string) {
  const child = Bun.spawn([process.execPath, join(import.meta.dir, "scale-server.ts")], {
    env: { DATABASE_URL: databaseUrl, PORTCULLIS_ADMIN_PASSWORD: ADMIN_PASSWORD },
  });
  const { value } = await child.stdout.getReader().read();
  if (!value) throw new Error("The server did not start.");
  const report: { url: string; startMs: number; users: number; peakMb: number } = JSON.parse(
    new TextDecoder().decode(value),
  );
  async function stop() {
    child.kill("SIGKILL");
    await child.exited;
  }
  return { ...report, [Symbol.asyncDispose]: stop };
}

export async function timed(send: () => Promise<Response>): Promise<[ms: number, body: string]> {
  const began = performance.now();
  const response = await send();
  const body = await response.text();
  if (!response.ok) throw new Error(`${response.url} gave ${response.status}: ${body}`);
  return [performance.now() - began, body];
}
