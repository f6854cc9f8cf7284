import { beforeAll, describe, expect, test } from "bun:test";
import type { Page } from "playwright-core";
import { MARKUP } from "../admin/console/site";
import { noBrowser, seriousViolations } from "../support/browser";
import { confirm, done, press, sees, useConsole } from "./console-site";

// A name that is markup, and that a path, a query and htmx's own attributes would each misread.
const NAME = `js:${MARKUP}/?#&'`;
const encoded = encodeURIComponent(NAME);

const SHOWING_NAME = [
  "/",
  "/roles",
  `/roles/${encoded}`,
  "/users",
  `/users/${encoded}`,
  `/users/${encoded}/permissions`,
  `/users/${encoded}/sign-ins`,
  "/keys",
  "/coverage?search=note",
  "/coverage/matrix?search=note",
  `/explain?username=${encoded}&path=/notes/1`,
  "/audit",
  "/audit/2",
  `/roles/no${encoded}`,
];
const READABLE = [...SHOWING_NAME, "/coverage/findings"];
const EVERY_PAGE = [...READABLE, "/import/users", "/import/roles", "/account", "/login"];

/** What `inspect` finds on each page, with the page's path before it. */
async function survey(page: Page, paths: string[], inspect: () => Promise<string[]>) {
  const found: string[] = [];
  for (const path of paths) {
    const status = (await page.goto(`/admin${path}`))!.status();
    if (status !== (path.startsWith("/roles/no") ? 404 : 200)) found.push(`${path}: status ${status}`);
    found.push(...(await inspect()).map((finding) => `${path}: ${finding}`));
  }
  return found;
}

describe.skipIf(noBrowser)("every page of the console", () => {
  const ui = useConsole();

  beforeAll(async () => {
    const { gate, request, adminToken, statusFor } = ui.site;
    await gate.roles.create({ name: NAME, description: MARKUP, permissions: ["note:list", "comment:read"] });
    await gate.users.create({
      username: NAME,
      name: MARKUP,
      roles: [{ role: NAME, expiresAt: "2099-01-01T00:00:00Z" }],
    });
    await gate.assignments.assign(NAME, "note", 3);
    await request("POST", "/admin/api/keys", { token: adminToken, body: { name: `key ${NAME}`, roles: [NAME] } });
    await statusFor(NAME, "POST", "/notes");
  });

  test.each([
    ["light", 1360],
    ["dark", 390],
  ] as const)(
    "passes axe, fits the window and shows markup as text: %s, %d px",
    async (colorScheme, width) => {
      const page = await ui.open("/account", "admin", { colorScheme, viewport: { width, height: 860 } });
      const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
      expect(background === "rgb(255, 255, 255)").toBe(colorScheme === "light");

      const found = await survey(page, EVERY_PAGE, async () => {
        const seen = await page.evaluate(() => ({
          width: document.documentElement.scrollWidth,
          text: document.querySelector("main")!.textContent,
          images: document.querySelectorAll("img:not(.brand img)").length,
        }));
        const showsName = SHOWING_NAME.some((path) => new URL(`/admin${path}`, page.url()).href === page.url());
        return [
          ...(await seriousViolations(page)),
          ...(seen.width > width ? [`${seen.width} px wide`] : []),
          ...(seen.images > 0 || (showsName && !seen.text.includes(NAME)) ? ["markup is not shown as text"] : []),
        ];
      });
      expect(found).toEqual([]);
    },
    240_000,
  );

  test("someone who may only read sees no controls", async () => {
    const { username } = await ui.site.userWith(["user:read", "role:read", "audit:read", "coverage:read"]);
    const controls = (page: Page) =>
      page
        .locator("main :is(button, textarea, dialog, [data-editable], a[href*='/import/'])")
        .evaluateAll((all) => all.map((control) => control.textContent!.slice(0, 20)));
    const page = await ui.open("/", username);
    const found = await survey(page, READABLE, () => controls(page));
    expect(found).toEqual([`/explain?username=${encoded}&path=/notes/1: Explain`]);

    await page.goto(`/admin/roles/${encoded}`);
    await page
      .getByRole("treeitem", { name: /^Users/ })
      .locator(".box")
      .click();
    await page.locator('[data-key="user:read"][data-state="none"]').waitFor();

    expect((await page.goto("/admin/import/users"))!.status()).toBe(403);
    await sees(page, "Not allowed");
  }, 120_000);

  test("changes reach a user and a role whose names are markup", async () => {
    const page = await ui.open(`/users/${encoded}`);
    await press(page, `Take away ${NAME}`);
    await sees(page.getByRole("alertdialog"), `Take ${NAME} from ${NAME}?`);
    await press(page.getByRole("alertdialog"), "Take away");
    await done(page, `Took ${NAME} away`);
    expect((await ui.site.gate.users.get(NAME))!.roles).toEqual([]);

    await page.goto(`/admin/roles/${encoded}`);
    await confirm(page, "Delete");
    await done(page, `Deleted ${NAME}`);
    expect(await ui.site.gate.roles.get(NAME)).toBeUndefined();
  });
});
