import { describe, expect, test } from "bun:test";
import { PASSWORD, startSite } from "../admin/console/site";
import { CLIENT, startProvider } from "../identity/loopback-provider";
import { noBrowser, seriousViolations, submitSignIn } from "../support/browser";
import { ADMIN_PASSWORD } from "../support/gate";
import { follow, press, sees, useConsole } from "./console-site";

describe.skipIf(noBrowser)("signing in to the console", () => {
  const ui = useConsole();

  test("a visitor signs in, arrives where they wanted, and is out again after signing out", async () => {
    const page = await ui.window();
    await page.goto("/admin/users?search=adm");
    await page.getByLabel("Username").fill("admin");
    await page.getByLabel("Password").fill("not the password");
    await press(page, "Sign in");
    await sees(page.getByRole("alert"), "password");
    expect(await seriousViolations(page)).toEqual([]);
    await submitSignIn(page, "admin", ADMIN_PASSWORD);
    expect(page.url()).toBe(`${ui.site.url}/admin/users?search=adm`);
    expect(await page.evaluate(() => document.cookie)).toBe("");

    await page.waitForLoadState();
    await press(page, "Sign out");
    await page.waitForURL("/admin/login");
    await page.goBack();
    await page.waitForURL(/\/admin\/login\?next=/);
  });

  test("a sign-in that ends during an htmx request leads the whole window to the sign-in page", async () => {
    const page = await ui.open("/users?state=active");
    await ui.site.parts.identity.signIns.endAll(ui.site.gate.principal("admin")!.id);
    await page.getByLabel("Search users").fill("a");
    await page.waitForURL(`/admin/login?next=${encodeURIComponent("/admin/users?state=active")}`);
    expect(await page.locator("table").count()).toBe(0);
  });

  test("the first-run link creates the administrator once, under a moved prefix", async () => {
    const fresh = await startSite({ adminPassword: undefined, console: { prefix: "/manage" } });
    try {
      const page = await ui.window({ baseURL: fresh.url });
      await page.goto("/manage");
      await sees(page, "There is no administrator yet");
      expect((await page.goto("/manage/setup?token=guessed"))!.status()).toBe(410);

      const link = `/manage/setup?token=${fresh.parts.identity.setupToken()}`;
      await page.goto(link);
      expect(await seriousViolations(page)).toEqual([]);
      await page.getByLabel("New password").fill(PASSWORD);
      await page.getByLabel("Repeat it").fill(PASSWORD);
      await press(page, "Create administrator");
      await sees(page, "You are the only user so far");
      await follow(page, "Coverage");
      await page.locator('[data-state="live"]').waitFor();
      expect((await page.goto(link))!.status()).toBe(410);
    } finally {
      await fresh.close();
    }
  });

  test("someone signs in through an OpenID provider, and gets the role that their claim maps to", async () => {
    const provider = await startProvider();
    const roles = { claim: "groups", map: { staff: "auditor" } };
    const site = await startSite({ oidc: { issuer: provider.issuer, ...CLIENT, label: "Company login", roles } });
    try {
      await site.gate.roles.create({ name: "auditor", permissions: ["audit:read"] });
      await provider.allowRedirectTo(`${site.url}/admin/oidc/callback`);
      provider.state.visitor = { sub: "7", preferred_username: "ada", groups: ["staff"] };
      const page = await ui.window({ baseURL: site.url });
      await page.goto("/admin/audit");
      await follow(page, "Continue with Company login");
      await page.waitForURL("/admin/audit");
      await sees(page, "Created the user ada");

      await page.goto("/admin/oidc/callback?code=stale&state=stale");
      await page.getByRole("alert").waitFor();
      await page.getByRole("heading", { name: "Sign in" }).waitFor();
    } finally {
      await site.close();
      provider.close();
    }
  });
});
