import { post } from "../api.js";
import { codeField, form, nameField } from "../forms.js";
import { t } from "../language.js";
import { heading } from "../parts.js";
import { backToSignIn, signIn } from "../steps.js";

export const title = () => t("Use a backup code");

export const render = () => [
  ...heading(title(), t("Each code works once.")),
  form(
    { action: t("Sign in"), submit: (values) => signIn(post("backup-code", values)), blame: "code" },
    nameField({ autofocus: true }),
    codeField(t("Backup code")),
  ),
  backToSignIn(),
];
