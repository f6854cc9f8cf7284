import { existsSync } from "node:fs";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"];

function findChromium() {
  const chosen = process.env.PORTCULLIS_CHROMIUM;
  if (chosen && !existsSync(chosen)) throw new Error(`PORTCULLIS_CHROMIUM names ${chosen}, which does not exist.`);
  const found = chosen || NAMES.map((name) => Bun.which(name)).find(Boolean);
  if (found) return found;
  const missing = "No Chromium was found. Put it on PATH, or name it in PORTCULLIS_CHROMIUM.";
  if (process.env.CI) throw new Error(missing);
  console.warn(`\n${"!".repeat(80)}\nBROWSER TESTS ARE SKIPPED. ${missing}\n${"!".repeat(80)}\n`);
  return undefined;
}

const executablePath = findChromium();

/** For `describe.skipIf(noBrowser)`. Never true in CI, where importing this file fails instead. */
export const noBrowser = executablePath === undefined;

export function launchBrowser(): Promise<Browser> {
  return chromium.launch({
    executablePath,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
}

/**
 * A window with cookies of its own. `troubles` collects what no page should do: uncaught errors,
 * breaches of its content security policy, and requests that leave loopback.
 */
export async function openWindow(browser: Browser, options: BrowserContextOptions = {}) {
  const context = await browser.newContext({ viewport: { width: 1360, height: 860 }, ...options });
  context.setDefaultTimeout(30_000);
  const troubles: string[] = [];
  context.on("weberror", (event) => troubles.push(String(event.error())));
  context.on("console", (message) => {
    if (/Content.Security.Policy/i.test(message.text())) troubles.push(message.text());
  });
  context.on("request", (request) => {
    const { protocol, hostname } = new URL(request.url());
    if (protocol.startsWith("http") && !["localhost", "127.0.0.1", "[::1]"].includes(hostname))
      troubles.push(`outside request to ${request.url()}`);
  });
  return { page: await context.newPage(), context, troubles };
}

/** Fills in the console's sign-in page, which `page` must be showing, and waits to be led away from it. */
export async function submitSignIn(page: Page, username: string, password: string) {
  await page.getByLabel("Username").fill(username);
  await page.getByLabel("Password", { exact: true }).fill(password);
  await page.getByRole("button", { name: "Sign in", exact: true }).click();
  await page.waitForURL((url) => !url.pathname.endsWith("/login"));
}

/** Signs out, with the answer held back until a refresh of the page has been told to sign in. Gives each navigation. */
export async function signOutBehindRefresh(page: Page): Promise<string[]> {
  const navigations: string[] = [];
  page.on("request", (request) => {
    if (request.isNavigationRequest()) navigations.push(request.url().replace(/^\w+:\/\/[^/]+/, ""));
  });
  await page.route("**/logout", async (route) => {
    const refused = page.waitForResponse((answer) => "hx-redirect" in answer.headers());
    const response = await route.fetch();
    await refused;
    // Long enough for the page to act on that answer, if it is going to.
    await Bun.sleep(300);
    await route.fulfill({ response });
  });
  await page.getByRole("button", { name: "Sign out", exact: true }).click();
  await page.getByLabel("Username").waitFor();
  return navigations;
}

/** What axe finds serious or critical on the page as it stands, one line each. */
export async function seriousViolations(page: Page): Promise<string[]> {
  // Evaluated through the debugger, as a page's content security policy would refuse a script tag.
  await page.evaluate(await Bun.file(Bun.resolveSync("axe-core/axe.min.js", import.meta.dir)).text());
  const { violations } = await page.evaluate<any>(`axe.run({ resultTypes: ["violations"] })`);
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`));
}
