import { post } from "../api.js";
import { h, link } from "../dom.js";
import { action, form, nameField, passwordField } from "../forms.js";
import { t } from "../language.js";
import { heading } from "../parts.js";
import { canUsePasskeys, signInWithPasskey } from "../passkeys.js";
import { Captcha, googleButton, telegramButton } from "../providers.js";
import { site } from "../site.js";
import { elsewhere, signIn } from "../steps.js";

export const title = () => t("Sign in");

export function render() {
  const captcha = new Captcha();
  const submit = (values) =>
    signIn(post("login", { ...values, "cf-turnstile-response": captcha.solution })).catch(async (problem) => {
      await captcha.renewAfter(problem);
      throw problem;
    });
  return [
    ...heading(title()),
    form(
      { action: t("Sign in"), submit, blame: "password" },
      nameField({ autofocus: true }),
      passwordField("password", t("Password")),
      h("p", { class: "aside" }, link("/forgot-password", t("Forgot your password?"))),
      captcha.element,
    ),
    h("p", { class: "or" }, t("or")),
    h(
      "div",
      { class: "ways" },
      canUsePasskeys && action(t("Use a passkey"), () => signIn(signInWithPasskey())),
      h("a", { class: "button", href: "/sign-in/phrase" }, t("Use your recovery phrase")),
      site.google_client_id && googleButton(),
      site.telegram_bot_id && telegramButton(),
    ),
    elsewhere(link("/sign-in/mail", t("Mail me a link")), link("/sign-in/backup-code", t("Use a backup code"))),
    h("p", { class: "foot" }, t("New here?"), " ", link("/sign-up", t("Create an account"))),
  ];
}
