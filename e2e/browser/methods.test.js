// Each way to sign in, from the app's redirect to its ID token.
import assert from "node:assert/strict";
import { test } from "node:test";
import { TOTP } from "otpauth";
import { issuer, password } from "./support/chromium.js";
import { startLibrary } from "./support/methods-upstream.js";
import { nextMail, nextSMS, openBrowser } from "./support/methods.js";

await startLibrary(process.env.LIBRARY_URL, `${issuer}/sso/library/callback`);

const hasMethods = (claims, ...methods) => assert.deepEqual(claims.amr.toSorted(), methods.toSorted());

const stories = [];
/** Adds a story about the user with this name, to be run with JavaScript and without. */
const both = (title, name, run) => stories.push({ title, name, run });
const scripted = (title, name, run) => stories.push({ title, name, run, needsScripts: true });

both("a password, after which a passkey is offered once", "password", async (p) => {
  const claims = await p.signInTo("plain", async () => {
    assert.equal(await p.shows(/Sign in with a passkey/), p.scripts);
    await p.enterPassword();
    assert.equal(await p.shows(/need JavaScript/), !p.scripts);
    await p.press("Not now");
  });
  assert.equal(claims.email, p.email);
  hasMethods(claims, "pwd");
  await p.forget();
  await p.signInTo("plain", () => p.enterPassword());
});

both("an authenticator app and a backup code", "totp", async (p) => {
  let app, codes;
  await p.signInTo("enrolling", async () => {
    await p.enterPassword();
    await p.confirmByMail();
    await p.press("Authenticator app");
    app = new TOTP({ secret: (await p.read("pre"))[0].replaceAll(" ", "") });
    await p.press("Turn on", { code: app.generate() });
    codes = (await p.read("pre"))[0].split("\n");
    await p.press("Continue");
    await p.press("Not now");
  });
  assert.equal(codes.length, 10);

  await p.forget();
  const byBackup = await p.signInTo("plain", async () => {
    await p.enterPassword();
    await p.anotherWay("Use a backup code");
    await p.press("Continue", { code: "0000" });
    await p.sees(/Enter a backup code[^]*isn’t right/);
    await p.press("Continue", { code: codes[0] });
  });
  hasMethods(byBackup, "pwd", "otp", "mfa");

  await p.forget();
  const byApp = await p.signInTo("plain", async () => {
    await p.enterPassword();
    // The code of this time step went into the enrolment.
    await p.press("Continue", { code: app.generate({ timestamp: Date.now() + 30_000 }) });
  });
  hasMethods(byApp, "pwd", "otp", "mfa");
});

both("a code by SMS", "sms", async (p) => {
  const phone = p.scripts ? "+12025550151" : "+12025550152";
  await p.signInTo("enrolling", async () => {
    await p.enterPassword();
    await p.confirmByMail();
    await p.press("Text message");
    await p.press("Send code", { phone });
    await p.press("Continue", { code: (await nextSMS(phone)).code });
    await p.press("Continue");
    await p.press("Not now");
  });
  await p.forget();
  const claims = await p.signInTo("plain", async () => {
    await p.enterPassword();
    await p.press("Continue", { code: (await nextSMS(phone)).code });
  });
  hasMethods(claims, "pwd", "sms", "mfa");
});

both("a mailed code as the second factor, sent again, on a device that is then trusted", "mailed", async (p) => {
  const claims = await p.signInTo("mailing", async () => {
    await p.enterPassword();
    await nextMail(p.email);
    do await p.press("Send a new code");
    while (await p.shows(/a moment ago/));
    await p.sees(/sent a new code/);
    await p.click("Trust this device");
    await p.press("Continue", { code: (await nextMail(p.email)).code });
    await p.press("Not now");
  });
  hasMethods(claims, "pwd", "email", "mfa");
  await p.forget({ keepDevice: true });
  await p.signInTo("mailing", () => p.enterPassword());
});

both("a mailed link, which works once", "link", async (p) => {
  let link;
  const claims = await p.signInTo("plain", async () => {
    await p.identify();
    await p.press("Email me a sign-in link");
    await p.look();
    ({ link } = await nextMail(p.email));
    for (const method of ["HEAD", "GET"]) assert.equal((await fetch(link, { method })).status, 200);
    await p.page.goto(link);
    await p.press("Continue");
  });
  hasMethods(claims, "email");
  await p.page.goto(link);
  await p.sees(/no longer works/);
});

both("a link opened in another browser signs in only that one", "elsewhere", async (p, t) => {
  await p.page.goto(`${issuer}/login`);
  await p.identify();
  await p.press("Email me a sign-in link");
  const other = await openBrowser(t, p.scripts);
  await other.page.goto((await nextMail(p.email)).link);
  await other.sees(/another browser/);
  await other.press("Continue");
  assert.equal(other.page.url(), `${issuer}/account`);
  await p.page.reload();
  await p.sees(/Check your email/);
});

both("the code of a mailed link, where passwords are off", "code", async (p) => {
  const claims = await p.signInTo("passwordless", async () => {
    await p.press("Email me a sign-in link", { identifier: p.email });
    const { code } = await nextMail(p.email);
    await p.press("Continue", { code: `${code.slice(0, 3)} - ${code.slice(3)}` });
  });
  hasMethods(claims, "email");
});

both("a password reset", "reset", async (p) => {
  const chosen = "quince-harbour-violin-7";
  await p.signInTo("plain", async () => {
    await p.identify();
    await p.press("Forgot your password?");
    await p.press("Send reset instructions");
    await p.page.goto((await nextMail(p.email)).link);
    await p.press("Continue");
    await p.press("Save password", { password: "short" });
    await p.press("Save password", { password: chosen });
    await p.sees(/password is saved/);
    await p.press("Continue");
  });
  await p.forget();
  await p.signInTo("plain", () => p.enterPassword(chosen));
});

both("a link to an unverified address, opened in another browser, asks whose account it is", "unverified", async (p) => {
  await p.signInTo("plain", async () => {
    await p.press("Create an account");
    await p.press("Create account", { name: "New Person", email: p.email, password });
    await nextMail(p.email);
    await p.press("Not now");
  });
  await p.forget();
  const claims = await p.signInTo("plain", async () => {
    await p.identify();
    await p.press("Email me a sign-in link");
    await p.press("Continue", { code: (await nextMail(p.email)).code });
    await p.press("This is not my account");
    await p.press("Go back");
    await p.press("Keep my account", { password });
    await p.press("Not now");
  });
  assert.equal(claims.email_verified, true);
});

both("a sign-up that needs its code", "newcomer", async (p) => {
  const claims = await p.signInTo("careful", async () => {
    await p.press("Create an account");
    await p.press("Create account", { name: "New Person", email: p.email, password });
    await p.press("Continue", { code: (await nextMail(p.email)).code });
  });
  assert.deepEqual([claims.email, claims.email_verified], [p.email, true]);
});

both("an app that needs a verified phone", "verify", async (p) => {
  const phone = p.scripts ? "+12025550153" : "+12025550154";
  const claims = await p.signInTo("verifying", async () => {
    await p.enterPassword();
    await p.confirmByMail();
    await p.press("Send code", { phone: "555" });
    await p.press("Send code", { phone });
    await p.press("Continue", { code: (await nextSMS(phone)).code });
    await p.press("Not now");
  });
  assert.deepEqual([claims.phone_number, claims.phone_number_verified], [phone, true]);
});

both("a profile that is due for review", "review", async (p) => {
  const claims = await p.signInTo("reviewing", async () => {
    await p.enterPassword();
    await p.press("Confirm", { name: "Renamed Person" });
    await p.press("Not now");
  });
  assert.equal(claims.name, "Renamed Person");
});

both("another masks as the provider", "visitor", async (p) => {
  const claims = await p.signInTo("plain", async () => {
    await p.press("Continue with Partner");
    await p.enterPassword();
  });
  assert.equal(claims.email, p.email);
  hasMethods(claims, "fed");
});

both("a provider's account joins one here only after its password", "joiner", async (p) => {
  const joined = await p.signInTo("plain", async () => {
    await p.press("Continue with Partner");
    await p.enterPassword();
    await p.sees(/to connect the two/);
    await p.press("Sign in", { password });
  });
  await p.page.context().clearCookies({ domain: "localhost" });
  assert.equal((await p.signInTo("plain", () => p.press("Continue with Partner"))).sub, joined.sub);
});

both("oidc-provider as the provider", "reader", async (p) => {
  const claims = await p.signInTo("plain", () => p.press("Continue with Library"));
  assert.deepEqual([claims.name, claims.email], ["Avid Reader", "reader@example.com"]);
});

scripted("an invitation", "invited", async (p) => {
  await p.page.goto((await nextMail("invited@example.com")).link);
  await p.press("Continue");
  await p.press("Save password", { password });
  await p.press("Continue");
  assert.equal((await p.signInTo("plain", async () => {})).email, "invited@example.com");
});

scripted("a security key", "key", async (p, t) => {
  await p.plugIn(t, { passkey: false });
  await p.signInTo("enrolling", async () => {
    await p.enterPassword();
    await p.confirmByMail();
    await p.press("Security key");
    await p.press("Add security key", { name: "Blue one" });
    await p.press("Continue");
    await p.press("Not now");
  });
  await p.forget();
  const claims = await p.signInTo("plain", async () => {
    await p.enterPassword();
    await p.press("Use security key");
  });
  hasMethods(claims, "pwd", "hwk", "mfa");
});

scripted("a passkey, by autofill and by its button, counts as two factors", "passkey", async (p, t) => {
  const authenticator = await p.plugIn(t, { passkey: true });
  await p.signInTo("plain", async () => {
    await p.enterPassword();
    await p.press("Create a passkey");
    await p.confirmByMail();
    await authenticator("setUserVerified", { isUserVerified: false });
    await p.click("Create a passkey");
    await p.page.getByRole("alert").waitFor();
    await p.sees(/cancelled/);
    await authenticator("setUserVerified", { isUserVerified: true });
    await p.press("Create a passkey");
  });

  // A virtual authenticator picks its passkey from the autofill list by itself.
  await p.forget();
  hasMethods(await p.signInTo("enrolling", async () => {}), "hwk", "mfa");

  await p.forget();
  await p.page.addInitScript("PublicKeyCredential.isConditionalMediationAvailable = undefined");
  const claims = await p.signInTo("plain", () => p.press("Sign in with a passkey"));
  assert.equal(claims.email, p.email);
});

test("signing in", { concurrency: 2 }, async (t) => {
  const inOneBrowser = (scripts) =>
    t.test(`with JavaScript ${scripts ? "on" : "off"}`, { concurrency: 1 }, async (t) => {
      const person = await openBrowser(t, scripts);
      for (const { title, name, run } of stories.filter((story) => scripts || !story.needsScripts)) {
        await person.become(name);
        await t.test(title, (t) => run(person, t));
      }
    });
  await Promise.all([inOneBrowser(true), inOneBrowser(false)]);
});
