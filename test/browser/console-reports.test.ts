import { describe, expect, test } from "bun:test";
import type { Page } from "playwright-core";
import { startSite } from "../admin/console/site";
import { noBrowser, signOutBehindRefresh } from "../support/browser";
import { connectStomp } from "../support/stomp";
import { done, follow, press, sees, tick, useConsole } from "./console-site";

const rowOf = (page: Page, endpoint: string) =>
  page.getByRole("row").filter({ has: page.getByText(endpoint, { exact: true }) });

const isLive = (page: Page) => page.locator('[data-state="live"]').waitFor();

async function downloaded(page: Page, link: string) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name: link }).click()]);
  return Bun.file(await file.path()).text();
}

describe.skipIf(noBrowser)("reports in the console", () => {
  const ui = useConsole();

  test("a role saved in one window changes the report in the other, which keeps its scroll and focus", async () => {
    await ui.site.gate.roles.create({ name: "clerk", permissions: ["note:list"] });
    const [report, editor] = [await ui.open("/coverage"), await ui.open("/roles/clerk")];
    await isLive(report);
    const row = rowOf(report, "POST /notes");
    await row.getByRole("link", { name: "POST /notes" }).focus();
    await report.evaluate(() => scrollTo(0, 120));
    expect(await row.innerText()).not.toContain("clerk");

    await tick(editor, "note:create");
    await press(editor, "Save role");
    await done(editor, "Saved clerk");
    await sees(row, "clerk");

    for (let call = 0; call < 3; call++) await ui.site.request("POST", "/notes");
    await ui.site.request("POST", "/notes", { token: ui.site.adminToken });
    await row.locator('[data-label="Allowed"]:text-is("1") + [data-label="Denied"]:text-is("3")').waitFor();
    expect(await report.evaluate(() => [scrollY, document.activeElement!.textContent])).toEqual([120, "POST /notes"]);
  });

  test("findings come first with their fix, and each endpoint has its rule, source and access", async () => {
    const page = await ui.open("/");
    await sees(page, /^(\d+) of \1 endpoints covered$/);
    await follow(page, "Open coverage");
    const text = await page.locator("main").innerText();
    expect(text.slice(0, text.indexOf("Endpoint and rule"))).toMatch(/unused-rule.*site#1.*Fix:/s);
    expect(await rowOf(page, "SUBSCRIBE /topic/notes").innerText()).toMatch(/notes#3.*site\.ts:\d+.*note:list.*admin/s);
    await sees(rowOf(page, "GET /health"), "Public");
  });

  test("filters live in the address, hold through updates, and apply to the exports", async () => {
    await ui.site.gate.roles.create({ name: "visitor", permissions: ["note:read-assigned"] });
    const page = await ui.open("/coverage");
    await page.getByLabel("Status").selectOption("public");
    await page.getByLabel("Module").selectOption("site");
    await page.getByRole("heading", { name: "1 endpoint", exact: true }).waitFor();
    await page.getByLabel("Status").selectOption("");
    await page.getByLabel("Module").selectOption("notes");
    await page.getByLabel("Transport").selectOption("http");
    await page.getByLabel("Reached by role").fill("visitor");
    await page.waitForURL("/admin/coverage?transport=http&module=notes&role=visitor");
    await sees(rowOf(page, "GET /notes/:id"), "when assigned");

    await ui.site.gate.roles.update("visitor", { permissions: ["note:read-assigned", "note:list"] });
    await page.getByRole("heading", { name: "2 endpoints", exact: true }).waitFor();
    await page.reload();
    expect(await page.getByLabel("Module").inputValue()).toBe("notes");
    const { endpoints } = JSON.parse(await downloaded(page, "Export JSON"));
    expect(endpoints.map(({ path }: any) => path)).toEqual(["/notes", "/notes/:id"]);
    expect((await downloaded(page, "Export CSV")).trim().split("\n")).toHaveLength(3);

    await follow(page, "Role matrix");
    await page.getByLabel("Find a column").fill("visitor");
    await page.getByRole("columnheader", { name: "admin" }).waitFor({ state: "detached" });
    const levels = ["GET /notes", "GET /notes/:id", "POST /notes"].map((endpoint) =>
      rowOf(page, endpoint).getByRole("img").getAttribute("aria-label"),
    );
    expect(await Promise.all(levels)).toEqual(["always", "when assigned", "never"]);
  });

  test("the report connects again after a break, and says so while the server is gone", async () => {
    const other = await startSite();
    const page = await ui.window();
    try {
      const { name, value } = await other.cookieOf("admin");
      await page.context().addCookies([{ name, value, url: other.url }]);
      await page.goto(`${other.url}/admin/coverage?module=notes`);
      await isLive(page);
      const again = page.waitForEvent("websocket");
      await other.parts.realtime.closeSocketsOf(other.gate.principal("admin")!.id);
      await again;
      await isLive(page);
      await other.gate.roles.create({ name: "latecomer", permissions: ["note:list"] });
      await sees(page, "latecomer");
    } finally {
      await other.close();
    }
    await sees(page, "Disconnected");
  });

  test("signing out of a live report leads to the sign-in page once", async () => {
    const { username } = await ui.site.userWith(["coverage:read"]);
    const page = await ui.open("/coverage", username);
    await isLive(page);
    expect(await signOutBehindRefresh(page)).toEqual(["/admin/login"]);
  });

  test("a viewer who loses the permission loses the open report", async () => {
    const { username, role } = await ui.site.userWith(["coverage:read"]);
    const page = await ui.open("/coverage", username);
    await isLive(page);
    await ui.site.gate.roles.update(role, { permissions: [] });
    await page.getByRole("heading", { name: "Not allowed" }).waitFor();
  });

  test("a denial appears as it happens, and one click explains it", async () => {
    const { username, role, token } = await ui.site.userWith(["note:read-assigned"]);
    const page = await ui.open("/explain");
    await isLive(page);
    await ui.site.request("GET", "/notes/2", { token });
    await page.getByRole("link", { name: `GET /notes/2 ${username}` }).click();
    await sees(page, `Denied for ${username}`);
    const checks = (await page.getByRole("list", { name: "Checks" }).innerText()).replace(/\s+/g, " ");
    expect(checks).toContain("note:detail fails");
    expect(checks).toContain(`note:read-assigned passes role ${role}`);
    expect(checks).toContain("assigned to note {id} fails");

    await ui.site.gate.assignments.assign(username, "note", 2);
    await press(page, "Explain");
    await sees(page, `Allowed for ${username}`);

    const client = await connectStomp(ui.site.wsUrl, token);
    await client.subscribe("/topic/notes").catch(() => {});
    await client.close();
    await page.getByRole("link", { name: `SUBSCRIBE /topic/notes ${username}` }).click();
    await sees(page, "note:list fails");

    await page.getByLabel("User", { exact: true }).fill("nobody");
    await press(page, "Explain");
    await sees(page.getByRole("alert"), "nobody");
  });
});
