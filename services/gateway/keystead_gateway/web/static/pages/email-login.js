import { post } from "../api.js";
import { form } from "../forms.js";
import { t } from "../language.js";
import { heading } from "../parts.js";
import { mailedToken } from "../session.js";
import { backToSignIn, signIn } from "../steps.js";

export const title = () => t("Sign in");

// It takes a click, so that a mail scanner which runs scripts does not spend the link.
export function render() {
  const token = mailedToken();
  return [
    ...heading(title(), t("Go on only if you asked for this link.")),
    form({ action: t("Sign in"), submit: () => signIn(post("email-login", { token })) }),
    backToSignIn(),
  ];
}
