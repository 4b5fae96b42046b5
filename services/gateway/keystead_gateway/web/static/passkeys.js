import { post, Problem } from "./api.js";
import { t } from "./language.js";
import { site } from "./site.js";

const isAddress = /^[0-9.]+$|:/.test(location.hostname);

export const canUsePasskeys =
  site.passkeys && !isAddress && Boolean(window.PublicKeyCredential?.parseRequestOptionsFromJSON);

function explain(error) {
  const causes = {
    InvalidStateError: t("This device already has a passkey for your account."),
    SecurityError: t("Passkeys do not work at this web address."),
  };
  throw new Problem(causes[error.name] ?? t("No passkey was used."));
}

export async function signInWithPasskey() {
  const { challenge } = await post("/api/auth/passkey/authenticate/challenge");
  const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(challenge);
  const assertion = await navigator.credentials.get({ publicKey }).catch(explain);
  return post("/api/auth/passkey/authenticate", { challenge: challenge.challenge, assertion });
}

/** The body for `/passkey/register`, less its label and proof. */
export async function newPasskey() {
  const { challenge } = await post("/api/auth/passkey/register/challenge");
  const publicKey = PublicKeyCredential.parseCreationOptionsFromJSON(challenge);
  return {
    challenge: challenge.challenge,
    credential: await navigator.credentials.create({ publicKey }).catch(explain),
  };
}
