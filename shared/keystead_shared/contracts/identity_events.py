"""Published by identity. Streams: `member-<id>`, and `stranger-<user hash>` for names that no one holds."""

from keystead_shared.contracts.event import Event, Id, KeyedHash
from keystead_shared.contracts.session import Cutoff


class MemberRegistered(Event, frozen=True):
    """An account was made."""

    category = "AUTH_REGISTRATION"
    member_id: Id
    user_hash: KeyedHash
    ip_hash: KeyedHash | None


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


class ProofFailed(Event, frozen=True):
    """A signed-in member was asked for a secret and gave a wrong one."""

    member_id: Id
    method: str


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
        cause = "password_reset" if self.password_reset else "recovery"
        return Cutoff(self.member_id, self.user_hash, self.epoch, cause)


class PasswordRehashed(Event, frozen=True):
    """An unchanged password was hashed again at the operator's current cost."""

    member_id: Id


class WrappedKeyRead(Event, frozen=True):
    """A member fetched their password-wrapped private key."""

    member_id: Id


class BackupCodesIssued(Event, frozen=True):
    """A new set of backup codes replaced any earlier one."""

    member_id: Id
    count: int


class BackupCodeUsed(Event, frozen=True):
    """One backup code was spent."""

    member_id: Id
    remaining: int


class DetailsChanged(Event, frozen=True):
    """Preferences, social profile or replication settings changed. Only the fields' names are public."""

    member_id: Id
    fields: tuple[str, ...]


class RoleGranted(Event, frozen=True):
    """A member was given a role. An actor is a member's id, or `operator` for the command line."""

    member_id: Id
    role: str
    actor: str


class MemberErased(Event, frozen=True):
    """A member's key was destroyed, and with it all that was private. Their sessions end."""

    member_id: Id
    user_hash: KeyedHash
    epoch: int
    actor: str

    def cutoff(self) -> Cutoff:
        return Cutoff(self.member_id, self.user_hash, self.epoch, "erasure")


EndsSessions = PasswordChanged | AccountRecovered | MemberErased
