import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { noBrowser, seriousViolations } from "../support/browser";
import { scratchFolder } from "../support/scratch";
import { confirm, done, follow, press, sees, useConsole } from "./console-site";

describe.skipIf(noBrowser)("files in the console", () => {
  const ui = useConsole();
  const folder = scratchFolder("uploads");

  async function choose(page: Page, name: string, content: string | Uint8Array) {
    await Bun.write(join(folder, name), content);
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.locator("#file").click()]);
    await chooser.setFiles(join(folder, name));
  }

  test("a CSV file has its bad rows named, is previewed once corrected, and is saved only when applied", async () => {
    const { gate } = ui.site;
    await gate.roles.create({ name: "reader", permissions: ["note:read"] });
    await gate.users.create({ username: "old", name: "Before" });
    const page = await ui.open("/users");
    await follow(page, "Import");
    await choose(page, "users.csv", "username;name;email;roles\nnew;;nowhere;reader\nold;After;;raeder");
    await sees(page, "Row 2, email");
    await sees(page, "Row 3, roles");

    await choose(page, "users.csv", "username;name;email;roles\nnew;;;reader\nold;After;;");
    await sees(page, "1 new, 1 changed, 0 unchanged");
    expect(await page.locator("del, ins").allInnerTexts()).toContain("Before");
    expect(await seriousViolations(page)).toEqual([]);
    expect(await gate.users.get("new")).toBeUndefined();

    await press(page, "Apply 2 changes");
    await done(page, "1 user created, 1 changed");
    expect(await gate.users.get("new")).toMatchObject({ roles: ["reader"], hasPassword: false });

    const [exported] = await Promise.all([page.waitForEvent("download"), follow(page, "Export")]);
    await follow(page, "Import");
    await choose(page, "exported.csv", await Bun.file(await exported.path()).bytes());
    await sees(page, "Nothing to do");
  });

  test("a file in a Windows code page is read once its encoding is chosen", async () => {
    const page = await ui.open("/import/users");
    await choose(page, "czech.csv", Buffer.from("username,name\njiri,Ji\xf8\xed", "latin1"));
    await sees(page.getByRole("alert"), "Jiří");
    await page.getByLabel("Encoding").selectOption("windows-1250");
    await press(page, "Apply 1 change");
    await done(page, "1 user created");
    expect((await ui.site.gate.users.get("jiri"))!.name).toBe("Jiří");
  });

  test("exported roles come back from their file, and deleting the others asks first", async () => {
    const { gate } = ui.site;
    await gate.roles.create({ name: "kept", permissions: ["note:list"] });
    const page = await ui.open("/roles");
    const [exported] = await Promise.all([page.waitForEvent("download"), follow(page, "Export")]);
    const file = await Bun.file(await exported.path()).text();
    await gate.roles.update("kept", { permissions: ["note:delete"] });
    await gate.roles.create({ name: "stray", permissions: [] });

    await follow(page, "Import");
    await choose(page, "roles.json", "{ not JSON");
    await sees(page.getByRole("alert"), "JSON");
    await choose(page, "roles.json", file);
    await sees(page, "− note:delete");
    await page.getByLabel("Also delete").check();
    await confirm(page, "Apply 2 changes", "Apply");
    await done(page, "1 changed, 1 deleted");
    expect([(await gate.roles.get("kept"))!.permissions, await gate.roles.get("stray")]).toEqual([
      ["note:list"],
      undefined,
    ]);
  });
});
