import { post } from "../api.js";
import { h } from "../dom.js";
import { codeField, form, nameField, newPasswordField, phraseField } from "../forms.js";
import { possession } from "../keys.js";
import { t } from "../language.js";
import { heading } from "../parts.js";
import { mailedToken } from "../session.js";
import { backToSignIn, nextStep, onward, savePhrase } from "../steps.js";

export const title = () => t("Choose a new password");

export function render() {
  const token = mailedToken();
  async function submit({ phrase, ...values }) {
    const held = phrase.trim() ? await possession(phrase) : {};
    const { mnemonic } = await post("reset-password", { token, ...values, ...held });
    if (mnemonic)
      await savePhrase(
        mnemonic,
        t("Your address was never confirmed, so the account has a new phrase. The old one no longer works."),
      );
    nextStep(heading(t("Password changed"), t("You were signed out everywhere.")), onward("/sign-in", t("Sign in")));
  }
  const why = t(
    "If you never confirmed your address, give your phrase to keep it, with your passkeys, devices and second factor.",
  );
  return [
    ...heading(title()),
    form(
      { action: t("Set the password"), submit },
      !token && [nameField({ autofocus: true }), codeField(t("Code from the mail"), { inputmode: "numeric" })],
      newPasswordField("newPassword", t("New password"), { autofocus: Boolean(token) }),
      h("p", { class: "hint" }, why),
      phraseField({ required: false, rows: 2 }),
    ),
    backToSignIn(),
  ];
}
