// The pages that a plain code flow does not pass through.
import assert from "node:assert/strict";
import { test } from "node:test";
import { audit, auditAndPress, control, issuer, newTab, password, press, signIn } from "./support/chromium.js";

function authorizeURL(parameters) {
  const basics = { response_type: "code", client_id: "web", redirect_uri: process.env.REDIRECT_URI, scope: "openid" };
  return `${issuer}/oauth/authorize?${new URLSearchParams({ ...basics, ...parameters })}`;
}

test("a wrong password is announced, and Enter submits the right one", async (t) => {
  const page = await newTab(t);
  await page.goto(`${issuer}/login`);
  await press(page, "Continue", { identifier: "ada" });
  await press(page, "Sign in", { password: "not-the-password" });
  await page.getByRole("alert").first().waitFor();
  await audit(page);

  await page.locator('input[name="password"]').fill(password);
  await page.keyboard.press("Enter");
  await page.waitForURL(`${issuer}/account`);
  await audit(page);
});

test("Back and a reload after a wrong password do not send it again", async (t) => {
  const page = await newTab(t);
  await page.goto(`${issuer}/login`);
  await press(page, "Continue", { identifier: "nobody-at-all" });
  const posts = [];
  page.on("request", (request) => request.method() === "POST" && request.url().endsWith("/password") && posts.push(request));
  await press(page, "Sign in", { password: "not-the-password" });
  await page.waitForLoadState();
  await press(page, "Forgot your password?");
  await page.goBack();
  await press(page, "Sign in", { password: "not-the-password" });
  await page.waitForLoadState();
  await page.reload();
  await control(page, "Sign in").waitFor();
  assert.equal(posts.length, 2);
});

test("the password page serves password managers, shows the password when asked, and survives Back", async (t) => {
  const page = await newTab(t);
  await page.goto(`${issuer}/login`);
  assert.match(await page.locator('input[name="identifier"]').getAttribute("autocomplete"), /^username/);
  await press(page, "Continue", { identifier: "nobody" });
  await page.goBack();
  await press(page, "Change");
  await press(page, "Continue", { identifier: "ada" });
  assert.equal(await page.locator('input[autocomplete="username"]').inputValue(), "ada");

  const field = page.locator('input[autocomplete="current-password"]');
  for (const type of ["text", "password"]) {
    await page.getByRole("button", { name: "Show password" }).click();
    assert.equal(await field.getAttribute("type"), type);
  }
  await press(page, "Sign in", { password });
  await page.waitForURL(`${issuer}/account`);
});

test("a refused sign-up keeps what was typed, except the password", async (t) => {
  const page = await newTab(t);
  await page.goto(`${issuer}/signup`);
  await press(page, "Create account", { name: "Grace", email: "grace@example.com", password: "password" });
  assert.equal(await page.locator('input[name="email"]').inputValue(), "grace@example.com");
  assert.equal(await page.locator('input[name="password"]').inputValue(), "");
  await audit(page);
});

test("choosing an account and signing out", async (t) => {
  const page = await newTab(t);
  await page.goto(`${issuer}/login`);
  await signIn(page, "ada");
  await page.goto(authorizeURL({ prompt: "select_account" }));
  await control(page, "Use another account").waitFor();
  await audit(page);

  await page.goto(`${issuer}/oauth/logout`);
  await auditAndPress(page, "Sign out");
  await audit(page);
});

test("the first-manager form and the error pages", async (t) => {
  const page = await newTab(t);
  const pages = [
    [process.env.SETUP_URL, 200],
    [authorizeURL({ client_id: "nobody" }), 400],
    [`${issuer}/no/such/page`, 404],
  ];
  for (const [url, status] of pages) {
    assert.equal((await page.goto(url)).status(), status, url);
    await audit(page);
  }
});
