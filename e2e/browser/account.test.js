// Every account page, and adding a passkey and a security key.
import assert from "node:assert/strict";
import { test } from "node:test";
import { audit, auditAndPress, control, issuer, mailedCode, newTab, press, signIn } from "./support/chromium.js";

async function plugIn(page, options) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const { authenticatorId } = await devtools.send("WebAuthn.addVirtualAuthenticator", { options: { protocol: "ctap2", ...options } });
  return () => devtools.send("WebAuthn.removeVirtualAuthenticator", { authenticatorId });
}

async function shows(page, text) {
  assert.ok((await page.locator("main").innerText()).includes(text), `${page.url()} lacks "${text}"`);
}

test("every account page is accessible, and takes a passkey and a security key", async (t) => {
  const page = await newTab(t);
  await page.goto(`${issuer}/account/security`);
  await signIn(page, "ada");
  await audit(page);

  const unplug = await plugIn(page, { transport: "internal", hasResidentKey: true, hasUserVerification: true, isUserVerified: true });
  await press(page, "Add a passkey");
  await press(page, "Email me a code a•••@example.com");
  await auditAndPress(page, "Continue", { code: await mailedCode("ada@example.com") });
  await auditAndPress(page, "Create a passkey", { name: "Laptop" });
  await shows(page, "Your passkey was added.");
  await unplug();

  await plugIn(page, { transport: "usb" });
  await press(page, "Set up Security key");
  await press(page, "Add security key", { name: "Blue key" });
  await shows(page, "Save your backup codes");
  await auditAndPress(page, "Continue");
  await shows(page, "Blue key");
  await auditAndPress(page, "Remove Laptop");
  await auditAndPress(page, "Remove");
  await shows(page, "You have no passkeys yet.");

  await page.goto(`${issuer}/account/email`);
  await auditAndPress(page, "Send code", { email: "countess@example.com" });
  await auditAndPress(page, "Continue", { code: await mailedCode("countess@example.com") });
  await shows(page, "countess@example.com");
  await audit(page);

  const [download] = await Promise.all([page.waitForEvent("download"), control(page, "Download Your account data").click()]);
  assert.equal(download.suggestedFilename(), "account.json");

  for (const path of ["devices", "apps", "activity", "profile", "phone", "password", "add/totp", "add/sms", "backup-codes/renew", "delete"]) {
    await page.goto(`${issuer}/account/${path}`);
    assert.equal(page.url(), `${issuer}/account/${path}`);
    await audit(page);
  }
});
