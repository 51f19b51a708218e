// A person at a browser, the relying party that they sign in to, and their inboxes.
import assert from "node:assert/strict";
import * as client from "openid-client";
import { startApp } from "./app.js";
import { audit, issuer, mailedCode, newTab, password } from "./chromium.js";

const app = await startApp(process.env.APP_URL);
const audited = new Set();

async function next(inbox, to) {
  const response = await fetch(`${inbox}/next?${new URLSearchParams({ to })}`);
  assert.ok(response.ok, `no message came for ${to}`);
  return response.json();
}

export const nextMail = (to) => next(process.env.MAIL_URL, to);
export const nextSMS = (to) => next(process.env.SMS_URL, to);

/** Runs in the page: fills in fields, and returns the middle of the visible control whose text starts with this line. */
function aim([name, fields]) {
  const { document } = globalThis;
  for (const [field, value] of Object.entries(fields)) document.querySelector(`input[name="${field}"]:not([hidden])`).value = value;
  const controls = [...document.querySelectorAll("a, button, summary, label")].filter((element) => element.checkVisibility());
  const control = controls.find((element) => element.innerText.trim().split("\n")[0] === name);
  if (!control) throw new Error(`no "${name}" on this page:\n${document.body.innerText}`);
  control.scrollIntoView({ block: "center" });
  const { x, y, width, height } = control.getBoundingClientRect();
  return [x + width / 2, y + height / 2];
}

/** Opens a browser that tests take turns at, since a new one costs more than a sign-in. */
export async function openBrowser(t, scripts) {
  const page = await newTab(t, { javaScriptEnabled: scripts, viewport: { width: 480, height: 640 } });
  return Object.assign(new Person(), { page, scripts });
}

class Person {
  /** Starts afresh as the user name-on or, without scripts, name-off. */
  become(name) {
    this.email = `${name}-${this.scripts ? "on" : "off"}@example.com`;
    return this.forget();
  }

  /** Runs a code flow of the client key, in which steps answers the pages, and returns the ID token's claims. */
  async signInTo(key, steps, parameters = {}) {
    const config = await client.discovery(new URL(issuer), key, process.env.CLIENT_SECRET, undefined, {
      execute: [client.allowInsecureRequests, client.enableNonRepudiationChecks],
    });
    const checks = { pkceCodeVerifier: client.randomPKCECodeVerifier(), expectedNonce: client.randomNonce() };
    const url = client.buildAuthorizationUrl(config, {
      redirect_uri: `${app.url}/callback`,
      scope: "openid profile email phone",
      nonce: checks.expectedNonce,
      code_challenge: await client.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: "S256",
      ...parameters,
    });
    await this.page.goto(url.href);
    await steps();
    await this.page.waitForURL(`${app.url}/callback*`);
    return (await client.authorizationCodeGrant(config, new URL(this.page.url()), checks)).claims();
  }

  /** Signs out, and leaves the device's cookie if it is to be recognised. */
  forget({ keepDevice = false } = {}) {
    return this.page.context().clearCookies(keepDevice ? { name: /_session$/ } : {});
  }

  /** Audits each distinct page once. axe-core needs scripts. */
  async look() {
    if (!this.scripts) return;
    const shape = await this.read("h1, label, button, summary, .notice");
    if (audited.has(shape.join())) return;
    audited.add(shape.join());
    await audit(this.page);
  }

  /** Returns the text of each visible match. Playwright's locators would load their own script into every page. */
  read(selector) {
    const visible = (css) => [...globalThis.document.querySelectorAll(css)].filter((element) => element.checkVisibility()).map((element) => element.innerText);
    return this.page.evaluate(visible, selector);
  }

  async shows(text) {
    return text.test(await this.read("main"));
  }

  async click(name, fields = {}) {
    await this.page.mouse.click(...(await this.page.evaluate(aim, [name, fields])));
  }

  /** Audits the page, clicks, and waits for the next one. */
  async press(name, fields) {
    await this.look();
    await Promise.all([this.page.waitForEvent("load"), this.click(name, fields)]);
  }

  async sees(text) {
    assert.match(String(await this.read("main")), text);
    await this.look();
  }

  identify() {
    return this.press("Continue", { identifier: this.email });
  }

  async enterPassword(typed = password) {
    await this.identify();
    await this.press("Sign in", { password: typed });
  }

  /** Gives the mailed code that comes before a password can add anything. */
  async confirmByMail() {
    await this.press("Continue", { code: await mailedCode(this.email) });
  }

  async anotherWay(name) {
    await this.click("Try another way");
    await this.press(name);
  }

  /** Gives the browser a virtual authenticator: a passkey's, or else a plain security key. */
  async plugIn(t, { passkey }) {
    const cdp = await this.page.context().newCDPSession(this.page);
    await cdp.send("WebAuthn.enable");
    const { authenticatorId } = await cdp.send("WebAuthn.addVirtualAuthenticator", {
      options: { protocol: "ctap2", transport: passkey ? "internal" : "usb", hasResidentKey: passkey, hasUserVerification: passkey, isUserVerified: passkey },
    });
    t.after(() => cdp.detach());
    return (command, parameters) => cdp.send(`WebAuthn.${command}`, { authenticatorId, ...parameters });
  }
}
