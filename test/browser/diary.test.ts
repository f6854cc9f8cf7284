import { afterAll, afterEach, beforeAll, describe, expect, test } from "bun:test";
import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core";
import { openSite, type Site } from "../diary/site";
import {
  launchBrowser,
  noBrowser,
  openWindow,
  seriousViolations,
  signOutBehindRefresh,
  submitSignIn,
} from "../support/browser";
import { ADMIN_PASSWORD } from "../support/gate";

const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true });
const card = (page: Page, text: string) => page.getByRole("article").filter({ hasText: text });
const isLive = (page: Page) => page.locator("#connection.live").waitFor();

async function whyDisabled(control: Locator) {
  expect(await control.isDisabled()).toBe(true);
  return control
    .page()
    .locator(`#${await control.getAttribute("aria-describedby")}`)
    .textContent();
}

describe.skipIf(noBrowser)("the diary page", () => {
  let site: Site;
  let browser: Browser;
  const windows: Awaited<ReturnType<typeof openWindow>>[] = [];

  beforeAll(async () => {
    [site, browser] = await Promise.all([openSite(), launchBrowser()]);
  });
  afterEach(async () => {
    const opened = windows.splice(0);
    for (const { context } of opened) await context.close();
    expect(opened.flatMap(({ troubles }) => troubles)).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    await site?.close();
  });

  async function signIn(username: string, path = "/", options?: BrowserContextOptions) {
    const window = await openWindow(browser, options);
    windows.push(window);
    const { page } = window;
    page.on("dialog", (dialog) => dialog.accept());
    await page.goto(site.server.url + path);
    await submitSignIn(page, username, ADMIN_PASSWORD);
    await isLive(page);
    return page;
  }

  async function newForeman() {
    const username = `foreman-${crypto.randomUUID().slice(0, 8)}`;
    await site.server.gate.users.create({ username, password: ADMIN_PASSWORD, roles: ["foreman"] });
    return username;
  }

  test("an administrator takes each role in turn, and brings the sample journal to a close", async () => {
    const page = await signIn("admin");
    async function actAs(label: string, username: string) {
      await page.getByRole("link", { name: label, exact: true }).click();
      await page.getByRole("heading", { name: `What ${username} may do` }).waitFor();
      await isLive(page);
    }
    async function sign(entry: Locator) {
      await button(entry, "Sign").click();
      await entry.getByText("Signed by sample-client-supervisor").waitFor();
    }
    const [parapet, pour] = [card(page, "parapet posts"), card(page, "Poured the west")];

    await actAs("Foreman", "sample-foreman");
    expect(await page.locator("body").innerText()).not.toMatch(/Northfield|an hour/);
    expect(await whyDisabled(button(parapet, "Sign"))).toBe("Not for this role.\nOnly when submitted.");
    await button(parapet, "Submit").click();
    await parapet.locator(".badge.submitted").waitFor();

    await actAs("Site manager", "sample-site-manager");
    expect(await pour.innerText()).toContain("9.5 h at 52.00 an hour");
    expect(await whyDisabled(button(page, "Close"))).toMatch(/^3 entries are not signed: .* in Steelwork/);

    await actAs("Client's supervisor", "sample-client-supervisor");
    expect(await whyDisabled(button(pour, "Sign"))).toBe("1 hazard is not resolved.");
    expect(await page.getByRole("button", { name: /Resolve|Add entry|Create/ }).count()).toBe(0);

    await actAs("Safety officer", "sample-safety-officer");
    await button(pour, "Resolve").click();
    await pour.locator(".badge.resolved").waitFor();

    await actAs("Client's supervisor", "sample-client-supervisor");
    await sign(parapet);
    await sign(pour);
    await page.getByRole("link", { name: "Steelwork" }).click();
    await page.getByRole("heading", { name: "Steelwork" }).waitFor();
    await isLive(page);
    await sign(card(page, "girders"));

    await page.getByRole("link", { name: "Mill Lane footbridge" }).click();
    await page.getByRole("heading", { name: "Mill Lane footbridge" }).waitFor();
    await actAs("Site manager", "sample-site-manager");
    await button(page, "Close").click();
    await page.locator(".title .badge.closed").waitFor();
    expect(await button(page, "Add entry").count()).toBe(0);
  }, 120_000);

  test("a foreman's page follows assignments, entries and notes live, and keeps what is being typed", async () => {
    const [username, journal] = [await newForeman(), await site.primary({ name: "Ferry pier" })];
    const page = await signIn(username);
    await page.getByRole("heading", { name: "No journal to show" }).waitFor();

    await site.admin.ok("PUT", `${journal.path}/assignments/${username}`);
    await page.getByLabel("Work done").fill("Half a thought");
    await site.entry(journal, { description: "Drove the piles." });
    await card(page, "Drove the piles.").waitFor();
    expect(await page.getByLabel("Work done").inputValue()).toBe("Half a thought");

    await button(page, "Add entry").click();
    await card(page, "Half a thought").getByText(username).waitFor();
    expect(await page.getByLabel("Work done").inputValue()).toBe("");

    await (await site.admin.connect()).send(`/app/primary-journals/${journal.id}/notes`, { text: "Tide at four." });
    await page.getByText("admin: Tide at four.").waitFor();

    await site.admin.ok("DELETE", `${journal.path}/assignments/${username}`);
    await page.getByRole("heading", { name: "This journal is not available" }).waitFor();
    expect(await page.locator("#diary").innerText()).not.toMatch(/Ferry pier|Drove the piles/);

    expect(await signOutBehindRefresh(page)).toEqual(["/admin/login"]);
    await page.goto(`${site.server.url}/diary`);
    expect(page.url()).toContain("/admin/login");
  });

  test("markup stays text, and a refusal says why and keeps the input", async () => {
    const markup = `<img src=x onerror="throw 1"> & <b>bold</b>`;
    const page = await signIn("admin");
    await page.getByLabel("New journal").fill("   ");
    await button(page, "Create").click();
    await page.getByRole("status").getByText("name must be text").waitFor();
    expect(await page.getByLabel("New journal").inputValue()).toBe("   ");

    await page.getByLabel("New journal").fill(markup);
    await button(page, "Create").click();
    await page.getByRole("heading", { name: markup }).waitFor();
    await isLive(page);
    await page.getByLabel("Work done").fill(markup);
    await page.route("**/entries", (route) => route.abort(), { times: 1 });
    await button(page, "Add entry").click();
    await page.getByRole("status").getByText("cannot be reached").waitFor();
    await button(page, "Add entry").click();
    expect(await page.locator(".description").textContent()).toBe(markup);
    expect(await page.locator("#diary b, main img").count()).toBe(0);
  });

  test("the cookie alone, without the page's token, changes nothing", async () => {
    const page = await signIn("admin");
    const init = { method: "POST", headers: { "content-type": "application/json" }, body: '{"name":"Forged"}' };
    expect(await page.evaluate(async (given) => (await fetch("/diary/primary", given)).status, init)).toBe(403);
  });

  test("axe finds nothing serious, light or dark, wide or at 390 px, and nothing scrolls sideways", async () => {
    const journal = await site.primary({ name: "W".repeat(200) });
    const safetyRecords = [{ kind: "hazard", note: "x".repeat(300) }];
    for (const steps of [[], ["submit"], ["submit", "return"]]) await site.entry(journal, { safetyRecords }, ...steps);
    await site.entry(journal, {}, "submit", "sign");
    const page = await signIn("admin", `/diary?id=${journal.id}`);
    for (const [colorScheme, width] of [
      ["light", 1360],
      ["dark", 1360],
      ["light", 390],
    ] as const) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 860 });
      expect(await seriousViolations(page)).toEqual([]);
      expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(width);
    }
  });
});
