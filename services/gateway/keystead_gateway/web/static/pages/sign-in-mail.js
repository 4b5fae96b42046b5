import { post } from "../api.js";
import { form, nameField } from "../forms.js";
import { t } from "../language.js";
import { heading } from "../parts.js";
import { backToSignIn } from "../steps.js";

export const title = () => t("Mail me a link");

const submit = async (values) => (await post("request-email-login", values)).message;

export const render = () => [
  ...heading(title(), t("The link signs you in, and works once.")),
  form({ action: t("Send the link"), submit }, nameField({ autofocus: true })),
  backToSignIn(),
];
