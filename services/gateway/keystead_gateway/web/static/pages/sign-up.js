import { post } from "../api.js";
import { h, link } from "../dom.js";
import { field, form, newPasswordField, VERBATIM } from "../forms.js";
import { newPhrase, possession } from "../keys.js";
import { t } from "../language.js";
import { heading } from "../parts.js";
import { enter } from "../session.js";
import { nextStep, onward, savePhrase } from "../steps.js";

export const title = () => t("Create an account");

export function render() {
  const phrase = newPhrase();
  const sent = new Set();

  /** An earlier try whose answer was lost may have made the account. Then this phrase's key signs in to it. */
  async function register(account) {
    try {
      return await post("register", { ...account, ...(await possession(phrase)) });
    } catch (problem) {
      if (problem.status === 0 || problem.status >= 500) sent.add(account.username);
      if (problem.status !== 400 || !sent.has(account.username)) throw problem;
      const { challenge, signature } = await possession(phrase);
      return post("direct-challenge", { username: account.username, challenge, signature }).catch(() =>
        Promise.reject(problem),
      );
    }
  }

  async function submit({ password, ...names }) {
    const { csrfToken } = await register({ ...names, password: password || undefined });
    await savePhrase(
      phrase,
      t("These words are the key to your account. They were made in this browser, and the server has not seen them."),
    );
    if (csrfToken) return enter();
    nextStep(
      heading(t("Check your mail"), t("Confirm your address, and then sign in.")),
      onward("/sign-in", t("Sign in")),
    );
  }

  const hint = t("At least 8 characters. Leave it empty to sign in with your recovery phrase or a passkey.");
  return [
    ...heading(title()),
    form(
      { action: t("Create account"), submit },
      field("username", t("Username"), { autocomplete: "username", required: true, autofocus: true, ...VERBATIM }),
      field("email", t("Email address"), { inputmode: "email", autocomplete: "email", required: true, ...VERBATIM }),
      newPasswordField("password", t("Password"), { required: false, hint }),
    ),
    h("p", { class: "foot" }, t("Already have an account?"), " ", link("/sign-in", t("Sign in"))),
  ];
}
