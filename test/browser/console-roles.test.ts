import { describe, expect, test } from "bun:test";
import type { Page } from "playwright-core";
import { noBrowser, seriousViolations } from "../support/browser";
import { connectStomp } from "../support/stomp";
import { confirm, done, follow, press, sees, tick, treeRow, useConsole } from "./console-site";

const shows = (page: Page, key: string, state: string) =>
  treeRow(page, key)
    .and(page.locator(`[data-state=${state}]`))
    .waitFor();

describe.skipIf(noBrowser)("roles in the console", () => {
  const ui = useConsole();
  const stored = async (name: string) => (await ui.site.gate.roles.get(name))?.permissions;

  test("a role is created, ticked, renamed, copied and deleted", async () => {
    const page = await ui.open("/roles");
    await press(page, "New role");
    await page.getByRole("dialog").getByLabel("Name").fill("admin");
    await press(page, "Create role");
    await sees(page.getByRole("dialog").getByRole("alert"), "admin");
    await page.getByRole("dialog").getByLabel("Name").fill("writer");
    await press(page, "Create role");
    await done(page, "Created writer");

    await treeRow(page, "note").getByText("Notes").click();
    await tick(page, "note:write");
    await page.getByLabel("Name", { exact: true }).fill("author");
    await page.getByLabel("Description").fill("Writes notes,\nand nothing else.");
    await press(page, "Save role");
    await done(page, "Saved author");
    expect(await ui.site.gate.roles.get("author")).toMatchObject({
      permissions: ["note:write"],
      description: "Writes notes, and nothing else.",
    });
    expect(await stored("writer")).toBeUndefined();

    await press(page, "Copy");
    await press(page, "Create copy");
    await done(page, "Copied to author-copy");
    await confirm(page, "Delete", "Cancel");
    await page.reload();
    expect(await stored("author-copy")).toEqual(["note:write"]);
    await confirm(page, "Delete");
    await done(page, "Deleted author-copy");
    expect(await stored("author-copy")).toBeUndefined();
  });

  test("granted, included, inherited and partly granted look different, and each row lists what it opens", async () => {
    await ui.site.gate.roles.create({ name: "base", permissions: ["note:create"] });
    await ui.site.gate.roles.create({ name: "heir", permissions: ["note:read"], inherits: ["base"] });
    const page = await ui.open("/roles/heir");
    const states = { "note:read": "granted", "note:list": "included", "note:create": "inherited" };
    const looks = new Set();
    for (const [key, state] of Object.entries({ ...states, "note:write": "partial", "note:delete": "none" })) {
      await shows(page, key, state);
      const box = treeRow(page, key).locator(".box");
      looks.add(await box.evaluate((it) => `${getComputedStyle(it).border} ${getComputedStyle(it).background}`));
    }
    expect(looks.size).toBe(5);
    await sees(treeRow(page, "note:create"), "from base");

    await treeRow(page, "note:list").getByText("2 endpoints").click();
    await sees(treeRow(page, "note:list"), "SUBSCRIBE /topic/notes");

    await page.getByLabel("Search permissions").fill("comments remove");
    await treeRow(page, "note:list").waitFor({ state: "detached" });
    await treeRow(page, "comment:delete").waitFor();
    await page.getByLabel("Only granted").check();
    await sees(page, "No permission matches");
  });

  test("inheriting is previewed and saved, and a cycle is refused with the input kept", async () => {
    await ui.site.gate.roles.create({ name: "hen", permissions: ["note:list"] });
    await ui.site.gate.roles.create({ name: "egg", permissions: [] });
    const page = await ui.open("/roles/egg");
    await page.getByRole("checkbox", { name: "hen" }).check();
    await sees(page, "Gains 2 endpoints");
    await press(page, "Save role");
    await done(page, "Saved egg");

    await page.goto("/admin/roles/hen");
    await page.getByRole("checkbox", { name: "egg" }).check();
    await press(page, "Save role");
    await sees(page.getByRole("alert"), /egg.*hen|hen.*egg/);
    expect(await page.getByRole("checkbox", { name: "egg" }).isChecked()).toBe(true);
    expect((await ui.site.gate.roles.get("hen"))!.inherits).toEqual([]);
  });

  test("the preview counts endpoints, users and subscriptions, and saving does just that", async () => {
    const { gate, wsUrl, tokenFor, statusFor } = ui.site;
    await gate.roles.create({ name: "reader", permissions: ["note:list"] });
    await gate.roles.create({ name: "everything", permissions: ["note:read", "note:write"] });
    await gate.users.create({ username: "plain", roles: ["reader"] });
    await gate.users.create({ username: "covered", roles: ["reader", "everything"] });
    const clients = await Promise.all(
      ["plain", "covered"].map(async (name) => connectStomp(wsUrl, await tokenFor(name))),
    );
    for (const client of clients) await client.subscribe("/topic/notes");

    const page = await ui.open("/roles/reader");
    await tick(page, "note:list");
    await tick(page, "note:create");
    const preview = page.getByRole("region", { name: "Before you save" });
    await sees(preview, "Gains 1 endpoint");
    const text = (await preview.innerText()).replace(/\s+/g, " ");
    expect(text).toContain("Gains 1 endpoint POST /notes Loses 2 endpoints GET /notes SUBSCRIBE /topic/notes");
    expect(text).toContain("1 user affected 2 users hold this role.");
    expect(text).toContain("1 open subscription will end");
    expect(await statusFor("plain", "GET", "/notes")).toBe(200);

    await press(page, "Save role");
    await done(page, "Saved reader");
    expect([await statusFor("plain", "GET", "/notes"), await statusFor("plain", "POST", "/notes")]).toEqual([403, 200]);
    expect(ui.site.parts.realtime.totals().subscriptions).toBe(1);
    await Promise.all(clients.map((client) => client.close()));
  });

  test("the tree works by keyboard alone, and keeps the focus as it is redrawn", async () => {
    await ui.site.gate.roles.create({ name: "typist", permissions: [] });
    const page = await ui.open("/roles/typist");
    async function type(...keys: string[]) {
      for (const key of keys) await page.keyboard.press(key);
      return page.evaluate(() => (document.activeElement as HTMLElement).dataset.key);
    }
    expect(await type("/", "Tab")).toBe("note");
    expect(await type("End")).toBe("coverage");
    await type("Home", "ArrowRight");
    await treeRow(page, "note:read").waitFor();
    expect(await type("ArrowRight", "Space")).toBe("note:read");
    await shows(page, "note:list", "included");
    // Unticking part of a wider permission keeps the rest of it.
    expect(await type("ArrowDown", "Space")).toBe("note:list");
    await shows(page, "note:detail", "granted");
    expect(await type("ArrowLeft", "ArrowLeft", "ArrowLeft")).toBe("note");
    await treeRow(page, "note:read").waitFor({ state: "detached" });
    await type("Tab", "Tab", "Enter");
    await done(page, "Saved typist");
    await ui.site.gate.users.create({ username: "typist", roles: ["typist"] });
    const statuses = ["/notes", "/notes/1"].map((path) => ui.site.statusFor("typist", "GET", path));
    expect(await Promise.all(statuses)).toEqual([403, 200]);
  });

  test("a stale save gets 409, shows the other change and keeps the input, and a second save has both", async () => {
    await ui.site.gate.roles.create({ name: "contested", permissions: ["note:list"] });
    const page = await ui.open("/roles/contested");
    await tick(page, "note:create");
    await page.getByLabel("Description").fill("Mine");
    await ui.site.gate.roles.update("contested", { permissions: ["note:list", "note:delete"] });

    const answer = page.waitForResponse((response) => response.url().endsWith("/roles/contested"));
    await press(page, "Save role");
    expect((await answer).status()).toBe(409);
    await sees(page.getByRole("alert"), "+ note:delete");
    await shows(page, "note:create", "granted");
    expect(await page.getByLabel("Description").inputValue()).toBe("Mine");
    expect(await stored("contested")).toEqual(["note:delete", "note:list"]);
    expect(await seriousViolations(page)).toEqual([]);

    await press(page, "Save role");
    await done(page, "Saved contested");
    expect(await stored("contested")).toEqual(["note:create", "note:delete", "note:list"]);
  });

  test("leaving with unsaved ticks asks first, and Discard does not", async () => {
    await ui.site.gate.roles.create({ name: "draft", permissions: ["note:list"] });
    const page = await ui.open("/roles/draft");
    const asked: string[] = [];
    page.on("dialog", (dialog) => asked.push(dialog.type()) && dialog.dismiss());
    await tick(page, "note:list");
    await sees(page, "Loses 2 endpoints");
    await follow(page, "Users");
    await press(page, "Discard");
    await sees(page, "No access changes yet");
    await shows(page, "note:list", "granted");
    expect(asked).toEqual(["beforeunload"]);
  });

  test("someone who ticks more than they hold is warned, then refused", async () => {
    const { username } = await ui.site.userWith(["role:read", "role:update", "note:list"]);
    await ui.site.gate.roles.create({ name: "modest", permissions: ["note:list"] });
    const page = await ui.open("/roles/modest", username);
    await tick(page, "note:delete");
    await sees(page, "You cannot hand out what you do not hold");
    await press(page, "Save role");
    await sees(page.getByRole("alert"), "you do not hold note:delete");
    expect(await stored("modest")).toEqual(["note:list"]);
  });

  test("a slow save shows progress, and a lost connection keeps the ticks", async () => {
    await ui.site.gate.roles.create({ name: "slow", permissions: ["note:list"] });
    const page = await ui.open("/roles/slow");
    await tick(page, "note:create");
    await sees(page, "Gains 1 endpoint");
    const held = Promise.withResolvers<any>();
    await page.route("**/roles/slow", (route) => held.resolve(route), { times: 1 });
    await press(page, "Save role");
    await page.locator("#progress").waitFor({ state: "visible" });
    expect(await page.getByRole("button", { name: "Save role" }).isDisabled()).toBe(true);

    await (await held.promise).abort();
    await sees(page.getByRole("alert"), "The server did not answer");
    await press(page, "Save role");
    await done(page, "Saved slow");
    expect(await stored("slow")).toEqual(["note:create", "note:list"]);
  });

  test("the audit log shows a change, and puts the role back as it was", async () => {
    await ui.site.gate.roles.create({ name: "regretted", permissions: ["note:list"] });
    await ui.site.gate.roles.update("regretted", { permissions: ["note:delete"] });
    const page = await ui.open("/roles/regretted");
    await follow(page, "History");
    await sees(page, "− note:list");
    expect(await page.locator("tbody tr").count()).toBe(2);
    await follow(page, "Changed the role regretted");
    await confirm(page, "Restore the role as it was before", "Restore");
    await done(page, "Restored regretted");
    expect(await stored("regretted")).toEqual(["note:list"]);

    await follow(page, "Audit log");
    await page.getByLabel("Done by").fill("admin");
    await page.getByLabel("Search the log").fill("regret");
    await page.locator("tbody tr:only-child", { hasText: "Restored the role regretted" }).waitFor();
    await page.getByLabel("To this day").fill("2001-01-01");
    await sees(page, "No entry matches");
  });
});
