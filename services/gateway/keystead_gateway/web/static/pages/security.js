import { call, get, post } from "../api.js";
import { ask, confirmed, dialog } from "../dialogs.js";
import { download, h } from "../dom.js";
import { dateTime } from "../format.js";
import { accountHint, action, codeField, field, form, newPasswordField, passwordField } from "../forms.js";
import { withProof } from "../fresh-proof.js";
import { t } from "../language.js";
import { badge, buttons, card, list, redrawable, row } from "../parts.js";
import { canUsePasskeys, newPasskey } from "../passkeys.js";
import { site } from "../site.js";

export const forMembers = true;
export const title = () => t("Security");

function password(user) {
  async function submit(values, element) {
    await post("change-password", values);
    element.reset();
    return t("Password changed. Your other sessions have ended.");
  }
  return form(
    {
      action: t("Change password"),
      submit,
      blame: "currentPassword",
      beside: h("a", { href: "/forgot-password" }, t("Forgot it, or never had one?")),
    },
    accountHint(user),
    h(
      "div",
      { class: "columns" },
      passwordField("currentPassword", t("Current password")),
      newPasswordField("newPassword", t("New password")),
    ),
  );
}

async function passkeys(user, redraw) {
  const add = () =>
    ask(
      t("Add a passkey"),
      {
        action: t("Continue"),
        async submit({ label }) {
          const made = await newPasskey();
          const register = (evidence) => post("/api/auth/passkey/register", { ...made, label, ...evidence });
          await withProof(user, register, { passwordOnly: true });
        },
      },
      field("label", t("Name"), {
        hint: t("To tell it from others, such as “Work laptop”."),
        autocomplete: "off",
        autofocus: true,
      }),
    ).then(redraw);
  const remove = (id) => () =>
    confirmed(t("Remove"), t("It will no longer sign you in, and its sessions end."), () =>
      withProof(user, (evidence) => call("DELETE", `/api/auth/passkey/${id}`, evidence)),
    ).then(() => location.reload());
  const rows = (await get("/api/auth/passkey/list")).passkeys.map(({ id, label, createdAt }) =>
    row(label, t("Added {time}", { time: dateTime(createdAt) }), action(t("Remove"), remove(id), { class: "danger" })),
  );
  const unusable = h(
    "p",
    { class: "hint" },
    t("Passkeys need a recent browser, and a site with a name such as localhost."),
  );
  return [list(rows, t("No passkeys yet.")), canUsePasskeys ? buttons(action(t("Add a passkey"), add)) : unusable];
}

const confirmAuthenticator = (offer) =>
  ask(
    t("Scan this with your authenticator app"),
    { action: t("Turn on"), submit: (values) => post("totp/confirm", values), blame: "code" },
    h("img", { class: "qr", src: offer.qrCode, alt: t("QR code") }),
    h("p", { class: "hint middle" }, t("Or type this key:"), h("br"), h("code", { translate: "no" }, offer.secret)),
    codeField(t("Code from the app"), { inputmode: "numeric", autofocus: true }),
  );

async function authenticator(user, redraw) {
  const withCode = (label, path) =>
    ask(
      label,
      {
        action: t("Continue"),
        blame: "code",
        submit: (values) => withProof(user, (evidence) => post(path, { ...values, ...evidence })),
      },
      codeField(t("Code"), { hint: t("Open your authenticator app, or use a backup code."), autofocus: true }),
    );
  async function setUp() {
    await confirmAuthenticator(await withProof(user, (evidence) => post("totp/setup", evidence)));
    await redraw();
    return t("It is on. Make backup codes now, in case you lose your phone.");
  }
  const replace = () =>
    withCode(t("Replace"), "totp/reset")
      .then(confirmAuthenticator)
      .then(() => t("Saved."));
  const turnOff = () => withCode(t("Turn off"), "totp/disable").then(redraw);
  if (!(await get("settings")).settings.totpEnabled) return buttons(badge(t("Off")), action(t("Set up"), setUp));
  return buttons(
    badge(t("On"), "good"),
    action(t("Replace"), replace),
    action(t("Turn off"), turnOff, { class: "danger" }),
  );
}

const showCodes = (codes) =>
  dialog(t("Save your backup codes"), ({ finish }) => [
    h("p", { class: "lead" }, t("They are shown only now. Any earlier ones no longer work.")),
    h(
      "ul",
      { class: "secrets", translate: "no" },
      codes.map((code) => h("li", {}, code)),
    ),
    buttons(
      h("button", { class: "primary", onclick: finish }, t("Done")),
      action(t("Download"), () => download("backup-codes.txt", new Blob([`${codes.join("\n")}\n`]))),
    ),
  ]);

async function backupCodes(user, redraw) {
  const { codeCount: count } = await get("backup-codes");
  const issue = () => withProof(user, (evidence) => post("backup-codes", evidence));
  async function make() {
    const made = await (count
      ? confirmed(t("Make new codes"), t("Your present codes will stop working."), issue)
      : issue());
    await showCodes(made.backupCodes).finally(redraw);
  }
  return buttons(badge(t("{count} left", { count }), count ? "good" : ""), action(t("Make new codes"), make));
}

export async function render(user) {
  const part = (draw) => redrawable((redraw) => draw(user, redraw));
  const [keys, second, codes] = await Promise.all([
    site.passkeys && part(passkeys),
    part(authenticator),
    part(backupCodes),
  ]);
  return [
    card(t("Password"), null, password(user)),
    keys && card(t("Passkeys"), t("Sign in with your fingerprint, face or screen lock."), keys),
    card(t("Authenticator app"), t("Ask for a code from your phone at each sign-in."), second),
    card(t("Backup codes"), t("Each one stands in once for your password or your authenticator app."), codes),
  ];
}
