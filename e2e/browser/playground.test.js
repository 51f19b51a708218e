import assert from "node:assert/strict";
import { test } from "node:test";
import { audit, auditAndPress, issuer, newTab, password } from "./support/chromium.js";

test("a newcomer tries a sign-in, signs up and sees the decoded tokens", async (t) => {
  const page = await newTab(t);
  await page.goto(issuer);
  await auditAndPress(page, "Try a sign-in");
  await page.locator('a[href*="signup"]').click();
  await auditAndPress(page, "Create account", { name: "Grace Hopper", email: "grace@example.com", password });
  await auditAndPress(page, "Not now");
  await auditAndPress(page, "Allow");

  const shown = await page.locator("main").innerText();
  for (const expected of [/ID token/i, /access token/i, /grace@example\.com/, /auth_time/]) {
    assert.match(shown, expected);
  }
  await audit(page);
});
