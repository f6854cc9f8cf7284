// Rewrites docs/images from a fresh diary: bun scripts/take-screenshots.ts
import { join } from "node:path";
import { portcullis } from "../src";
import { createDiary } from "../src/diary/create-diary";
import { policy } from "../src/diary/policy";
import { starterRoles } from "../src/diary/starter-roles";
import { launchBrowser, openWindow, submitSignIn } from "../test/support/browser";

const adminPassword = crypto.randomUUID();
const gate = await portcullis({ policy, starterRoles, adminPassword, dataDir: ":memory:", logger: "silent" });
const { url } = await gate.listen(createDiary(gate), { port: 0, hostname: "127.0.0.1" });
const browser = await launchBrowser();
const { page } = await openWindow(browser, { baseURL: url.origin, viewport: { width: 1360, height: 800 } });

async function save(name: string): Promise<void> {
  await page.mouse.move(0, 0);
  await page.waitForLoadState("networkidle");
  await page.screenshot({ path: join(import.meta.dir, "../docs/images", `${name}.png`), animations: "disabled" });
}

await page.goto("/diary?as=client-supervisor");
await submitSignIn(page, "admin", adminPassword);
await save("diary");

await page.goto("/admin/roles/foreman");
for (const key of ["primary-journal:close", "primary-journal:update"]) {
  const row = page.locator(`[role=treeitem][data-key="${key}"]`);
  await row.locator(".box").click();
  await row.and(page.locator('[data-state="granted"]')).waitFor();
}
await page.waitForTimeout(1000);
await save("role-editor");

for (const path of ["primary-journals", "journal-entries", "journal-entries"]) {
  await page.request.get(`/api/${path}`);
  await fetch(new URL(`/api/${path}`, url));
}
await page.goto("/admin/coverage");
await save("coverage");

await browser.close();
await gate.close();
