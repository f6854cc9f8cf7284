import { describe, expect, test } from "bun:test";
import { PASSWORD } from "../admin/console/site";
import { noBrowser, seriousViolations, submitSignIn } from "../support/browser";
import { connectStomp } from "../support/stomp";
import { confirm, done, follow, press, sees, useConsole } from "./console-site";

describe.skipIf(noBrowser)("users and keys in the console", () => {
  const ui = useConsole();

  test("a user is created with a role, reset, disabled and deleted", async () => {
    const { gate, login, request } = ui.site;
    await gate.roles.create({ name: "reader", permissions: ["note:read"] });
    const page = await ui.open("/users");
    await press(page, "New user");
    const dialog = page.getByRole("dialog");
    await dialog.getByLabel("Username").fill("Žofie");
    await dialog.getByLabel("Password").fill("short");
    await dialog.getByRole("checkbox", { name: "reader" }).check();
    await press(page, "Create user");
    await sees(dialog.getByRole("alert"), "password");
    expect(await seriousViolations(page)).toEqual([]);
    await dialog.getByLabel("Password").fill("her first long password");
    await press(page, "Create user");
    await done(page, "Created Žofie");
    const token = await login("Žofie", "her first long password");
    expect((await request("GET", "/notes", { token })).status).toBe(200);

    await press(page, "Reset password");
    await page.getByLabel("New password").fill(PASSWORD);
    await page.getByLabel("Repeat it").fill(PASSWORD);
    await press(page, "Reset");
    await done(page, "has a new password");
    expect((await request("GET", "/notes", { token })).status).toBe(401);
    await login("Žofie", PASSWORD);

    await confirm(page, "Disable");
    await done(page, "Disabled Žofie");
    expect(gate.principal("Žofie")).toBeUndefined();
    await press(page, "Enable");
    await done(page, "Enabled Žofie");
    await confirm(page, "Delete");
    await done(page, "Deleted Žofie");
    expect(await gate.users.get("Žofie")).toBeUndefined();
  });

  test("a role is given until a local time, explained, and taken away", async () => {
    const { gate } = ui.site;
    await gate.roles.create({ name: "inner", permissions: ["note:read"] });
    await gate.roles.create({ name: "outer", permissions: [], inherits: ["inner"] });
    await gate.users.create({ username: "temp" });
    const page = await ui.open("/users/temp", "admin", { timezoneId: "Asia/Tokyo", locale: "en-US" });
    await press(page, "Give a role");
    await page.getByRole("checkbox", { name: "inner" }).waitFor();
    await page.getByLabel("Find a role").fill("out");
    await page.getByRole("checkbox", { name: "inner" }).waitFor({ state: "detached" });
    await page.getByRole("checkbox", { name: "outer" }).check();
    await page.getByRole("dialog").getByLabel("Until").fill("2099-01-02T09:00");
    await press(page, "Give");
    await done(page, "Gave outer");
    await sees(page, /until Jan 2, 2099, 9:00/);
    expect((await gate.users.get("temp"))!.grants).toMatchObject([{ expiresAt: new Date("2099-01-02T00:00:00Z") }]);

    await follow(page, "Effective permissions");
    const why = await page.getByRole("row", { name: "Notes / List" }).innerText();
    expect(why.replace(/\s+/g, " ")).toContain("role outer inherits inner grants note:read includes note:list");

    await page.goBack();
    await confirm(page, "Take away outer", "Take away");
    await sees(page, "No role yet");
    expect(await ui.site.statusFor("temp", "GET", "/notes")).toBe(403);
  });

  test("a record is picked by name, assigned and unassigned", async () => {
    const { username } = await ui.site.userWith(["note:read-assigned"]);
    const statuses = () =>
      Promise.all(["/notes/1", "/notes/2"].map((path) => ui.site.statusFor(username, "GET", path)));
    const page = await ui.open(`/users/${username}`);
    await press(page, "Assign to a record");
    await page.getByRole("radio", { name: "Budget" }).waitFor();
    await page.getByLabel("Find by name").fill("holi");
    await page.getByRole("radio", { name: "Budget" }).waitFor({ state: "detached" });
    await page.getByRole("radio", { name: "Holidays" }).check();
    await press(page, "Assign");
    await done(page, "Assigned");
    expect(await statuses()).toEqual([403, 200]);
    await confirm(page, "Unassign from Holidays", "Unassign");
    await done(page, "Unassigned");
    expect(await statuses()).toEqual([403, 403]);
  });

  test("sign-ins and sockets are listed, and signing out everywhere ends both", async () => {
    const { username, token } = await ui.site.userWith(["note:list"]);
    const client = await connectStomp(ui.site.wsUrl, token);
    await client.subscribe("/topic/notes");
    const page = await ui.open(`/users/${username}/sign-ins`);
    await sees(page, "/topic/notes");
    await confirm(page, "Sign out everywhere");
    await done(page, "Ended 1 sign-in");
    await client.closed;
    expect((await ui.site.request("GET", "/notes", { token })).status).toBe(401);
  });

  test("a stale profile keeps the input and shows the other change", async () => {
    await ui.site.gate.users.create({ username: "shared", name: "Old name" });
    const [mine, theirs] = [await ui.open("/users/shared"), await ui.open("/users/shared")];
    await theirs.getByLabel("Email").fill("theirs@example.com");
    await press(theirs, "Save profile");
    await done(theirs, "Saved shared");

    await mine.getByLabel("Name", { exact: true }).fill("My name");
    await press(mine, "Save profile");
    await sees(mine.getByRole("alert"), "theirs@example.com");
    expect((await ui.site.gate.users.get("shared"))!.name).toBe("Old name");
    await press(mine, "Save profile");
    await done(mine, "Saved shared");
    expect(await ui.site.gate.users.get("shared")).toMatchObject({ name: "My name", email: "theirs@example.com" });
  });

  test("the last administrator is kept, and told why", async () => {
    const page = await ui.open("/users/admin");
    await confirm(page, "Take away admin", "Take away");
    await sees(page.locator(".toasts"), /administrator/);
    expect((await ui.site.gate.users.get("admin"))!.roles).toEqual(["admin"]);
  });

  test("a one-time link lets someone choose a password, once", async () => {
    await ui.site.gate.users.create({ username: "invited" });
    const page = await ui.open("/users/invited");
    await press(page, "One-time link");
    await press(page, "Make the link");
    const link = await page.locator("#secret").innerText();

    const guest = await ui.window();
    await guest.goto(link);
    expect(await seriousViolations(guest)).toEqual([]);
    async function choose(password: string, repeated: string, button: string) {
      await guest.getByLabel("New password").fill(password);
      await guest.getByLabel("Repeat it").fill(repeated);
      await press(guest, button);
    }
    await choose(PASSWORD, "a slip of the finger", "Set password and sign in");
    await sees(guest, "The two passwords differ");
    await choose(PASSWORD, PASSWORD, "Set password and sign in");
    await sees(guest, "You are signed in as invited");
    expect((await guest.goto(link))!.status()).toBe(410);

    await guest.goto("/admin/account");
    await guest.getByLabel("Current password").fill(PASSWORD);
    await choose("a password of my own", "a password of my own", "Change password");
    await done(guest, "Your password is changed");
    await press(guest, "Sign out");
    await guest.waitForURL("/admin/login");
    await submitSignIn(guest, "invited", "a password of my own");
  });

  test("an API key is shown once, works, and is revoked", async () => {
    await ui.site.gate.roles.create({ name: "service", permissions: ["note:list"] });
    const page = await ui.open("/keys");
    await press(page, "New key");
    await page.getByRole("dialog").getByLabel("Name").fill("nightly");
    await page.getByRole("checkbox", { name: "service" }).check();
    await page.getByLabel("Until").fill("2099-01-02T09:00");
    await press(page, "Create key");
    const token = await page.locator("#secret").innerText();
    expect((await ui.site.request("GET", "/notes", { token })).status).toBe(200);

    await press(page, "Done");
    await sees(page.getByRole("row", { name: "nightly" }), "2099");
    await page.waitForLoadState();
    expect(await page.content()).not.toContain(token);
    await confirm(page, "Revoke nightly", "Revoke");
    await done(page, "Revoked nightly");
    expect((await ui.site.request("GET", "/notes", { token })).status).toBe(401);
  });

  test("a search and its page survive reload and the back button", async () => {
    const rows = Array.from({ length: 60 }, (_, n) => `crew-${String(n).padStart(2, "0")}`);
    const imported = await ui.site.request("POST", "/admin/api/import/users", {
      token: ui.site.adminToken,
      headers: { "content-type": "text/csv" },
      body: ["username", ...rows].join("\n"),
    });
    expect(imported.status).toBe(200);
    const page = await ui.open("/users");
    await page.getByLabel("Search users").fill("crew");
    await sees(page, "1–50 of 60 users");
    await follow(page, "Next");
    await sees(page, "51–60 of 60 users");
    await page.reload();
    await follow(page, "crew-59");
    await sees(page, "No role yet");
    await page.goBack();
    await sees(page, "51–60 of 60 users");
    await page.goBack();
    await sees(page, "1–50 of 60 users");
    expect(await page.getByLabel("Search users").inputValue()).toBe("crew");
  });
});
