// Some changes take more than a session. This asks for the password or the phrase when the server wants one.
import { Problem } from "./api.js";
import { ask } from "./dialogs.js";
import { h } from "./dom.js";
import { accountHint, action, passwordField, phraseField } from "./forms.js";
import { possession } from "./keys.js";
import { t } from "./language.js";
import { goToSignIn, signOut } from "./session.js";

async function evidenceFrom({ password, phrase }) {
  if (password) return { password };
  if (!phrase?.trim()) throw Problem.at("password", t("Fill this in."));
  const { challenge, signature } = await possession(phrase);
  return { challenge, signature };
}

/** Runs `change(evidence)`, first with none. Routes that take a new key's challenge can take only a password. */
export async function withProof(user, change, { passwordOnly = false } = {}) {
  let aSessionWouldDo;
  try {
    return await change({});
  } catch (problem) {
    aSessionWouldDo = problem.status === 403;
    if (!aSessionWouldDo && !problem.fields?.password) throw problem;
  }
  async function submit(values) {
    const evidence = await evidenceFrom(values);
    return change(evidence).catch((problem) => {
      if (problem.status === 401) problem.fields = { [evidence.password ? "password" : "phrase"]: problem.message };
      throw problem;
    });
  }
  return ask(
    t("Confirm that it is you"),
    { action: t("Confirm"), submit },
    accountHint(user),
    passwordField("password", t("Password"), { required: false, autofocus: true }),
    !passwordOnly &&
      h("details", {}, h("summary", {}, t("Use the recovery phrase instead")), phraseField({ required: false })),
    aSessionWouldDo && action(t("No password? Sign in again"), () => signOut().then(goToSignIn), { class: "plain" }),
  );
}
