import { locale, t } from "./language.js";

let timeZone;

/** UTC is what a member has who never chose, so it stands for the browser's own zone. */
export function useTimeZone(name) {
  timeZone = Intl.supportedValuesOf("timeZone").includes(name) && name !== "UTC" ? name : undefined;
}

const formatted = (options) => (time) => new Date(time).toLocaleString(locale, { ...options, timeZone });

export const dateTime = formatted({ dateStyle: "medium", timeStyle: "short" });
export const moment = formatted({ dateStyle: "short", timeStyle: "medium" });
export const clock = formatted({ timeStyle: "short" });
export const brief = formatted({ month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });

export const number = (value, options) => value.toLocaleString(locale, { maximumFractionDigits: 6, ...options });

export const joules = (value, options) => (value == null ? "–" : `${number(value, options)}\u00a0J`);

const BROWSERS = { Edg: "Edge", OPR: "Opera", Firefox: "Firefox", Chrome: "Chrome", Safari: "Safari" };
const SYSTEMS = {
  iPhone: "iPhone",
  iPad: "iPad",
  Android: "Android",
  Windows: "Windows",
  Mac: "macOS",
  Linux: "Linux",
};

export function deviceName(userAgent) {
  const find = (names) => Object.entries(names).find(([mark]) => userAgent.includes(mark))?.[1];
  const [browser, system] = [find(BROWSERS), find(SYSTEMS)];
  return browser && system ? t("{browser} on {system}", { browser, system }) : userAgent || t("Unknown device");
}

export function methodName(method) {
  const names = {
    password: t("Password"),
    key: t("Key"),
    mnemonic: t("Recovery phrase"),
    passkey: t("Passkey"),
    backup_code: t("Backup code"),
    mail: t("Mailed link"),
    mail_link: t("Mailed link"),
    mail_code: t("Mailed code"),
    totp: t("Authenticator app"),
    registration: t("Sign-up"),
    google: "Google",
    telegram: "Telegram",
  };
  return names[method] ?? method;
}
