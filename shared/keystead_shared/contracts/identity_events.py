"""Published by identity.

Streams: `member-<id>`; `stranger-<user hash>` for names that no one holds; `signup-<id>`; `app-<device hash>`.
"""

from datetime import datetime

from keystead_shared.contracts.event import Event, Id, KeyedHash
from keystead_shared.contracts.session import Cutoff


class MemberRegistered(Event, frozen=True):
    """An account was made: by its member, or by the `actor` who imported it."""

    category = "AUTH_REGISTRATION"
    member_id: Id
    user_hash: KeyedHash
    ip_hash: KeyedHash | None
    actor: str | None = None


class SignUpBegun(Event, frozen=True):
    """Someone asked for an account, and a code was mailed. There is no member until it is entered."""

    email_hash: KeyedHash
    expires_at: datetime


class SignUpCodeResent(SignUpBegun, frozen=True):
    """A new code took the place of the last."""


class SignUpCodeAccepted(Event, frozen=True):
    """The mailed code was entered. `MemberRegistered` follows."""

    email_hash: KeyedHash


class MemberReferred(Event, frozen=True):
    """A new member gave another's referral code."""

    member_id: Id
    referrer_id: Id


class ProviderLinked(Event, frozen=True):
    """An account at Google or Telegram may now sign the member in."""

    member_id: Id
    provider: str


class ProviderProofUsed(Event, frozen=True):
    """A provider's signed statement was spent."""

    member_id: Id
    provider: str
    digest: KeyedHash


class PasskeyUsed(Event, frozen=True):
    """A passkey signed. `sign_count` is its counter, which some always leave at 0."""

    member_id: Id
    device_id: Id
    sign_count: int


class AnswersStored(Event, frozen=True):
    """From now on, recovery by backup code takes the answers to security questions too."""

    member_id: Id


class AppDeviceWarned(Event, frozen=True):
    """A device showed an app signature that is not known. The third warning bans it."""

    device_hash: KeyedHash
    warnings: int


class AppDeviceForgiven(Event, frozen=True):
    """A device's warnings, and any ban, were lifted."""

    device_hash: KeyedHash
    actor: str


class SecondFactorRequested(Event, frozen=True):
    """A first factor held. The sign-in waits for a code."""

    member_id: Id
    method: str


class LoginSucceeded(Event, frozen=True):
    """A member proved who they are. `SessionOpened` follows."""

    member_id: Id
    method: str


class LoginFailed(Event, frozen=True):
    """A sign-in or recovery was refused. `failed_attempts` counts them since the last success."""

    category = "AUTH_LOGIN_FAILED"
    member_id: Id | None
    user_hash: KeyedHash
    ip_hash: KeyedHash | None
    method: str
    reason: str
    failed_attempts: int
    locked_until: datetime | None


class ProofGiven(Event, frozen=True):
    """A signed-in member was asked for a secret and gave it."""

    member_id: Id
    method: str


class ProofFailed(Event, frozen=True):
    """A signed-in member was asked for a secret and was refused."""

    member_id: Id
    method: str
    reason: str
    locked_until: datetime | None


class PasswordChanged(Event, frozen=True):
    """A member gave their password and chose another. Earlier sessions end, but for the one named."""

    member_id: Id
    user_hash: KeyedHash
    epoch: int
    kept_session_id: Id

    def cutoff(self) -> Cutoff:
        return Cutoff(self.member_id, self.user_hash, self.epoch, "password_change", self.kept_session_id)


class AccountRecovered(Event, frozen=True):
    """A member got back in without their password. All earlier sessions end."""

    member_id: Id
    user_hash: KeyedHash
    epoch: int
    method: str
    password_reset: bool

    def cutoff(self) -> Cutoff:
        return Cutoff(
            self.member_id, self.user_hash, self.epoch, "password_reset" if self.password_reset else "recovery"
        )


class AccountReclaimed(Event, frozen=True):
    """The owner of an unverified address took over its account. All earlier credentials and roles are void."""

    member_id: Id


class PasswordRehashed(Event, frozen=True):
    """An unchanged password was hashed again at the operator's current cost."""

    member_id: Id


class WrappedKeyRead(Event, frozen=True):
    """A member fetched their password-wrapped private key."""

    member_id: Id


class BackupCodesIssued(Event, frozen=True):
    """A new set of backup codes replaced any earlier one. `vouched` says that more than a token was shown."""

    member_id: Id
    count: int
    vouched: bool


class BackupCodesVoided(Event, frozen=True):
    """A recovery voided backup codes that a thief could have made."""

    member_id: Id


class BackupCodeUsed(Event, frozen=True):
    """One backup code was spent."""

    member_id: Id
    remaining: int


class TotpOffered(Event, frozen=True):
    """A new authenticator secret was shown. It counts once it is confirmed."""

    member_id: Id


class TotpEnabled(Event, frozen=True):
    """An authenticator was confirmed, in place of any earlier one."""

    category = "AUTH_MFA_SETUP"
    member_id: Id
    user_hash: KeyedHash
    mfa_method: str


class TotpCodeUsed(Event, frozen=True):
    """The authenticator's code for one 30-second step was spent."""

    member_id: Id
    step: int


class TotpDisabled(Event, frozen=True):
    """The second factor was turned off."""

    member_id: Id
    actor: str


class TicketMailed(Event, frozen=True):
    """A single-use link was queued for mail."""

    member_id: Id
    purpose: str


class TicketsUsed(Event, frozen=True):
    """A single-use token was spent, and with it any other of the same purpose."""

    member_id: Id
    purpose: str


class TicketsLapsed(Event, frozen=True):
    """Links, codes and half-done sign-ins that had expired were cleaned up."""

    member_id: Id


class EmailVerified(Event, frozen=True):
    """The member showed that they read their mailbox."""

    member_id: Id


class EmailChanged(Event, frozen=True):
    """A new address was confirmed, in place of the old."""

    member_id: Id


class DeviceEnrolled(Event, frozen=True):
    """A device key or a passkey may now sign the member in."""

    member_id: Id
    device_id: Id


class DeviceRevoked(Event, frozen=True):
    """A device key or a passkey no longer counts. Its sessions end."""

    member_id: Id
    user_hash: KeyedHash
    epoch: int
    device_id: Id

    def cutoff(self) -> Cutoff:
        return Cutoff(self.member_id, self.user_hash, self.epoch + 1, "device_revoked", device_id=self.device_id)


class DetailsChanged(Event, frozen=True):
    """Preferences, social profile or replication settings changed. Only the fields' names are public."""

    member_id: Id
    fields: tuple[str, ...]


class RoleGranted(Event, frozen=True):
    """A member was given a role. An actor is a member's id, or `operator` for the command line."""

    member_id: Id
    role: str
    actor: str


class RoleRemoved(Event, frozen=True):
    """A member lost a role. Their sessions end."""

    member_id: Id
    user_hash: KeyedHash
    epoch: int
    role: str
    actor: str

    def cutoff(self) -> Cutoff:
        return Cutoff(self.member_id, self.user_hash, self.epoch, "role_removed")


class MemberUnlocked(Event, frozen=True):
    """All of a member's locks were lifted, and their counts of wrong guesses cleared."""

    member_id: Id
    actor: str


class StorageSet(Event, frozen=True):
    """A member's storage quota and usage were set, in bytes."""

    member_id: Id
    quota: int
    used: int
    actor: str


class SignedOut(Event, frozen=True):
    """A member's sessions were ended, but for the one named."""

    member_id: Id
    user_hash: KeyedHash
    epoch: int
    kept_session_id: Id | None
    actor: str

    def cutoff(self) -> Cutoff:
        return Cutoff(self.member_id, self.user_hash, self.epoch, "sign_out", self.kept_session_id)


class MemberBanned(Event, frozen=True):
    """A member may no longer sign in. Their sessions end."""

    member_id: Id
    user_hash: KeyedHash
    epoch: int
    actor: str

    def cutoff(self) -> Cutoff:
        return Cutoff(self.member_id, self.user_hash, self.epoch, "ban")


class MemberUnbanned(Event, frozen=True):
    """A ban was lifted."""

    member_id: Id
    actor: str


class MemberErased(Event, frozen=True):
    """A member's key was destroyed, and with it all that was private. Their sessions end."""

    member_id: Id
    user_hash: KeyedHash
    epoch: int
    actor: str

    def cutoff(self) -> Cutoff:
        return Cutoff(self.member_id, self.user_hash, self.epoch, "erasure")


EndsSessions = (
    PasswordChanged | AccountRecovered | DeviceRevoked | RoleRemoved | SignedOut | MemberBanned | MemberErased
)
