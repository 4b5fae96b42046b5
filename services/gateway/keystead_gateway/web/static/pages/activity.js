import { get } from "../api.js";
import { h } from "../dom.js";
import { methodName, moment } from "../format.js";
import { t } from "../language.js";
import { card, pagedTable, tableRow } from "../parts.js";

export const forMembers = true;
export const title = () => t("Activity");

/** An event without words here is shown by its name in the log. */
function meaning(type) {
  const meanings = {
    MemberRegistered: t("Account created"),
    AccountOpened: t("Trial credit"),
    LoginSucceeded: t("Sign-in accepted"),
    LoginFailed: t("Sign-in refused"),
    SecondFactorRequested: t("Second factor asked for"),
    SessionOpened: t("Session started"),
    SessionRevoked: t("Session ended"),
    SessionsCutOff: t("Sessions ended"),
    SessionsCutOffByReset: t("Sessions ended"),
    SignedOut: t("Sessions ended"),
    NonceConsumed: t("Challenge signed"),
    ProofGiven: t("Identity confirmed"),
    ProofFailed: t("Confirmation refused"),
    PasswordChanged: t("Password changed"),
    AccountRecovered: t("Account recovered"),
    TicketMailed: t("Link mailed"),
    TicketsUsed: t("Link or code used"),
    EmailVerified: t("Address confirmed"),
    EmailChanged: t("Address changed"),
    DetailsChanged: t("Profile or settings changed"),
    TotpOffered: t("Authenticator set-up begun"),
    TotpEnabled: t("Second factor turned on"),
    TotpDisabled: t("Second factor turned off"),
    TotpCodeUsed: t("Authenticator code used"),
    BackupCodesIssued: t("Backup codes made"),
    BackupCodeUsed: t("Backup code used"),
    DeviceEnrolled: t("Passkey or device key added"),
    DeviceRevoked: t("Passkey or device key removed"),
    PasskeyUsed: t("Passkey used"),
    RoleGranted: t("Role granted"),
    RoleRemoved: t("Role removed"),
    EnergyCredited: t("Credit"),
    EnergyCharged: t("Charge"),
    EnergyReserved: t("Hold placed"),
    HoldSettled: t("Hold settled"),
    HoldReleased: t("Hold released"),
    HoldExpired: t("Hold expired"),
  };
  return meanings[type] ?? type;
}

async function load(cursor) {
  const { events, nextCursor } = await get("activity", { cursor, limit: 25 });
  const rows = events.map(({ event: { time, type, data } }) =>
    tableRow(
      moment(time),
      h("span", { class: type.endsWith("Failed") ? "loss" : null }, meaning(type)),
      data.method ? methodName(data.method) : (data.role ?? ""),
    ),
  );
  return { rows, nextCursor };
}

export const render = async () =>
  card(
    null,
    t("Every change to your account, from the audit log."),
    await pagedTable(title(), [t("Time"), t("Event"), t("Details")], load),
  );
