// Conveniences for the hosted pages. Every page works without them.
"use strict";

function revealPassword(button) {
  const input = document.getElementById(button.getAttribute("aria-controls"));
  const show = (shown) => {
    input.type = shown ? "text" : "password";
    button.setAttribute("aria-pressed", String(shown));
  };
  button.hidden = false;
  button.addEventListener("click", () => show(input.type === "password"));
  // A browser may keep a submitted text field in its autofill history.
  input.form.addEventListener("submit", () => show(false));
}

// The ticks are a guide; the server decides.
function tickRules(list) {
  const input = document.getElementById(list.dataset.rulesFor);
  const patterns = { uppercase: /\p{Lu}/u, lowercase: /\p{Ll}/u, digit: /\p{Nd}/u, symbol: /[\p{P}\p{S}]/u };
  input.addEventListener("input", () => {
    const password = input.value.normalize("NFKC");
    const length = [...password].length;
    for (const item of list.querySelectorAll("[data-rule]")) {
      const { rule, min, max = Infinity } = item.dataset;
      const met = rule === "length" ? length >= Number(min) && length <= Number(max) : patterns[rule].test(password);
      item.classList.toggle("met", met);
    }
  });
}

function copyCode(button) {
  if (!navigator.clipboard) return;
  const label = button.textContent;
  const code = button.closest(".code-block").querySelector("code");
  button.hidden = false;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(code.textContent);
      button.textContent = button.dataset.copy;
      setTimeout(() => (button.textContent = label), 2000);
    } catch {
      getSelection().selectAllChildren(code);
    }
  });
}

// A double click would spend a single-use step twice. Disabling the button instead would drop its value.
function submitOnce(form) {
  const release = () => form.querySelector(".busy")?.classList.remove("busy");
  form.addEventListener("submit", (event) => {
    if (form.querySelector(".busy")) {
      event.preventDefault();
      return;
    }
    event.submitter?.classList.add("busy");
    // The page stays when the answer opens a native app.
    setTimeout(release, 5000);
  });
  window.addEventListener("pageshow", release);
}

document.querySelectorAll("[data-reveal]").forEach(revealPassword);
document.querySelectorAll("[data-rules-for]").forEach(tickRules);
document.querySelectorAll("[data-copy]").forEach(copyCode);
document.querySelectorAll("form").forEach(submitOnce);
document.querySelector("[data-autosubmit] button")?.click();

// Browsers skip autofocus when the address has a fragment.
if (location.hash) document.getElementById("errors")?.focus();

// A refused form is the answer to a POST. Without this, Back or a reload would send it again, and a wrong password would count twice.
if (document.getElementById("errors") && location.pathname.includes("/signin/")) history.replaceState(null, "", location.href);
