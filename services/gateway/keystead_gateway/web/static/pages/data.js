import { call, Problem, request } from "../api.js";
import { ask } from "../dialogs.js";
import { download, h } from "../dom.js";
import { action, field, VERBATIM } from "../forms.js";
import { withProof } from "../fresh-proof.js";
import { t } from "../language.js";
import { buttons, card } from "../parts.js";

export const forMembers = true;
export const title = () => t("Your data");

const save = async () => download("keystead-export.json", await (await request("GET", "export")).blob());

function erase(user) {
  async function submit({ name }) {
    if (name.trim() !== user.username) throw Problem.at("name", t("That is not your username."));
    await withProof(user, (evidence) => call("DELETE", "account", evidence));
    location.assign("/sign-in");
  }
  return ask(
    t("Delete account"),
    { action: t("Delete for good"), submit, danger: true },
    h("p", { class: "lead" }, t("This cannot be undone.")),
    field("name", t("Type {username} to confirm", user), {
      autocomplete: "off",
      required: true,
      autofocus: true,
      ...VERBATIM,
    }),
  );
}

export const render = (user) => [
  card(t("Export"), t("One JSON file with all that is held on you."), buttons(action(t("Download"), save))),
  card(
    t("Delete account"),
    t(
      "Your name, address and credentials are destroyed, and your energy lapses. The audit log keeps only events that do not name you.",
    ),
    buttons(action(t("Delete account"), () => erase(user), { class: "danger" })),
  ),
];
