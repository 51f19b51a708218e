// A manager's way through the console, with axe on every kind of page.
import assert from "node:assert/strict";
import { test } from "node:test";
import { audit, auditAndPress, control, issuer, newTab, password, press, signIn } from "./support/chromium.js";

const words = (page) => page.locator("main").innerText();

async function shows(page, text) {
  assert.ok((await words(page)).includes(text), `${page.url()} lacks "${text}"`);
}

test("a manager makes a client, watches a sign-in arrive, reads its score and revokes it", async (t) => {
  const boss = await newTab(t);
  await boss.goto(`${issuer}/admin`);
  await signIn(boss, "boss");
  await press(boss, "Clients");
  await auditAndPress(boss, "New client");
  await boss.getByLabel("Redirect URIs").fill(`${issuer}/`);
  await auditAndPress(boss, "Create client", { name: "Field notes" });
  await boss.getByText("Identity", { exact: true }).click();
  await auditAndPress(boss, "Save changes", { public_url: "not a url" });
  await auditAndPress(boss, "Save changes", { public_url: "https://notes.test" });
  await press(boss, "Show secret");
  const secret = await boss.locator(".code-block", { hasText: "Client secret" }).locator("code").innerText();
  await auditAndPress(boss, "Dashboard");
  await boss.evaluate("window.neverReloaded = true");

  const ada = await newTab(t);
  const request = { client_id: "field-notes", redirect_uri: `${issuer}/` };
  await ada.goto(`${issuer}/oauth/authorize?${new URLSearchParams({ ...request, response_type: "code", scope: "openid", state: "state-of-the-test" })}`);
  await signIn(ada, "ada");
  const code = new URL(ada.url()).searchParams.get("code");
  const body = new URLSearchParams({ ...request, client_secret: secret, grant_type: "authorization_code", code });
  const tokens = await (await fetch(`${issuer}/oauth/token`, { method: "POST", body })).json();
  const userinfo = async () => (await fetch(`${issuer}/oauth/userinfo`, { headers: { Authorization: `Bearer ${tokens.access_token}` } })).status;
  assert.equal(await userinfo(), 200);

  const arrival = boss.getByRole("row").filter({ hasText: "ada@example.com" }).getByRole("link", { name: "Signed in" });
  await arrival.waitFor();
  assert.equal(await boss.evaluate("window.neverReloaded"), true);
  assert.match(await words(boss), /Sign-ins today\s+2\b/);
  await audit(boss);
  await Promise.all([boss.waitForEvent("load"), arrival.click()]);
  await shows(boss, "Why it scored");
  const event = new URL(boss.url()).pathname;

  const chief = await newTab(t);
  await chief.goto(`${issuer}/acme/admin`);
  await signIn(chief, "chief");
  for (const path of ["", "/audit", "/users", "/clients"]) {
    await chief.goto(`${issuer}/acme/admin${path}`);
    assert.doesNotMatch(await words(chief), /ada@|boss@|field-notes/);
  }
  assert.equal((await chief.goto(`${issuer}/acme${event}`)).status(), 404);
  await audit(chief);
  assert.equal((await chief.goto(`${issuer}/acme/admin/in/default`)).status(), 403);

  await auditAndPress(boss, "Revoke session");
  await auditAndPress(boss, "Revoke session");
  await shows(boss, "The session is revoked.");
  await audit(boss);
  assert.equal(await userinfo(), 401);

  await boss.goto(`${issuer}/admin/clients/field-notes/test`);
  await press(boss, "Test sign-in");
  await press(boss, "Sign in", { password });
  await shows(boss, "The sign-in worked");
  await audit(boss);

  const made = ["users", "roles", "agents", "licences", "providers", "api-keys", "service-tokens", "keys", "tenants"];
  const others = ["audit", "installations", "orphans", "clients/web", "clients/field-notes/rotate", "roles/staff", "tenants/acme", "in/acme"];
  for (const path of [...made, ...made.map((section) => `new/${section}`), ...others]) {
    assert.equal((await boss.goto(`${issuer}/admin/${path}`)).status(), 200);
    await control(boss, "Sign out").waitFor();
    await audit(boss);
  }
});
