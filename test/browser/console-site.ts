import { afterAll, afterEach, beforeAll, expect } from "bun:test";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { type Site, startSite } from "../admin/console/site";
import { launchBrowser, noBrowser, openWindow } from "../support/browser";

/** A site and a browser for one test file. A test fails if any of its windows had a trouble. */
export function useConsole() {
  const windows: Awaited<ReturnType<typeof openWindow>>[] = [];
  let browser: Browser;
  const shared = {
    site: undefined as unknown as Site,

    async window(options: BrowserContextOptions = {}) {
      const opened = await openWindow(browser, { baseURL: shared.site.url, ...options });
      windows.push(opened);
      return opened.page;
    },

    /** A new window at a path below `/admin`, signed in. */
    async open(path: string, username = "admin", options: BrowserContextOptions = {}) {
      const page = await shared.window(options);
      const { name, value } = await shared.site.cookieOf(username);
      await page.context().addCookies([{ name, value, url: shared.site.url }]);
      await page.goto(`/admin${path}`);
      return page;
    },
  };

  beforeAll(async () => {
    if (!noBrowser) [shared.site, browser] = await Promise.all([startSite(), launchBrowser()]);
  });
  afterEach(async () => {
    const opened = windows.splice(0);
    await Promise.all(opened.map(({ context }) => context.close()));
    expect(opened.flatMap(({ troubles }) => troubles)).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    await shared.site?.close();
  });
  return shared;
}

/** Waits until the text is on view. */
export const sees = (within: Pick<Page, "getByText">, text: string | RegExp) =>
  within.getByText(text).filter({ visible: true }).first().waitFor();

export const press = (within: Pick<Page, "getByRole">, name: string) =>
  within.getByRole("button", { name, exact: true }).click();

export async function follow(page: Page, name: string) {
  await page.getByRole("link", { name, exact: true }).click();
  await page.waitForLoadState();
}

/** Presses a button, and answers the dialog that it opens with another. */
export async function confirm(page: Page, name: string, answer = name) {
  await press(page, name);
  await press(page.getByRole("alertdialog"), answer);
}

/** Waits for the notice that follows a change, and for the page that shows it to be ready. */
export async function done(page: Page, notice: string | RegExp) {
  await sees(page.locator(".toasts"), notice);
  await page.waitForLoadState();
}

export const treeRow = (page: Page, key: string) => page.locator(`[role=treeitem][data-key="${key}"]`);

export const tick = (page: Page, key: string) => treeRow(page, key).locator(".box").click();
