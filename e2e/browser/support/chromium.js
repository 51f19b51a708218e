// A real browser for tests. The Go side (harness.InChromium) starts the server and sets the environment.
import assert from "node:assert/strict";
import { after } from "node:test";
import axe from "axe-core";
import { chromium } from "playwright-core";

export const { ISSUER: issuer, PASSWORD: password } = process.env;

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"],
});
after(() => browser.close());

/** Opens a tab with no cookies. A script error, a broken asset or a breach of the CSP fails the test. */
export async function newTab(t, options = {}) {
  const context = await browser.newContext({ reducedMotion: "reduce", ...options });
  context.setDefaultTimeout(90_000); // a busy machine is slow, not broken
  const page = await context.newPage();
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) problems.push(message.text());
  });
  page.on("response", (response) => {
    if (response.status() >= (response.request().isNavigationRequest() ? 500 : 400)) {
      problems.push(`${response.url()} answered ${response.status()}`);
    }
  });
  t.after(async () => {
    await context.close();
    assert.deepEqual(problems, []);
  });
  return page;
}

/** Checks the page with axe-core in light and dark, and that it fits a narrow phone. */
export async function audit(page) {
  await page.waitForLoadState();
  await page.evaluate(axe.source);
  // Only colours differ in the dark.
  const schemes = { dark: { runOnly: ["color-contrast", "link-in-text-block"] }, light: { rules: { "target-size": { enabled: true } } } };
  for (const [colorScheme, options] of Object.entries(schemes)) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(`axe.run(${JSON.stringify({ preload: false, resultTypes: ["violations"], ...options })}).then(({ violations }) => ({ violations }))`);
    const found = violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}\n${node.failureSummary}`));
    assert.deepEqual(found, [], `${page.url()} in ${colorScheme}:\n${found.join("\n")}`);
  }
  const viewport = page.viewportSize();
  await page.setViewportSize({ width: 320, height: 640 });
  const width = await page.evaluate("document.documentElement.scrollWidth");
  assert.ok(width <= 320, `${page.url()} is ${width} px wide on a 320 px screen`);
  await page.setViewportSize(viewport);
}

/** Finds the button or link with this accessible name. */
export function control(page, name) {
  const named = { name, exact: true };
  return page.getByRole("button", named).or(page.getByRole("link", named));
}

/** Types into the named inputs, presses a control, and waits for the next page. */
export async function press(page, name, fields = {}) {
  for (const [field, value] of Object.entries(fields)) {
    await page.locator(`input[name="${field}"]`).fill(value);
  }
  await Promise.all([page.waitForEvent("load"), control(page, name).click()]);
}

/** As press, after auditing the page. */
export async function auditAndPress(page, name, fields) {
  await control(page, name).waitFor();
  await audit(page);
  await press(page, name, fields);
}

export async function signIn(page, identifier) {
  await press(page, "Continue", { identifier });
  await press(page, "Sign in", { password });
}

/** Returns the next code that is mailed to an address, passing over notices. */
export async function mailedCode(to) {
  const { code } = await (await fetch(`${process.env.MAIL_URL}/next?${new URLSearchParams({ to })}`)).json();
  return code || mailedCode(to);
}
