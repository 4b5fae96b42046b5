"""Every way in which a service says no. Each API maps these to its own statuses."""

from collections.abc import Mapping
from typing import ClassVar

import msgspec


class Refusal(Exception):
    summary: ClassVar[str]
    kinds: ClassVar[dict[str, type["Refusal"]]] = {}

    def __init_subclass__(cls) -> None:
        Refusal.kinds[cls.__name__] = cls

    def __init__(
        self, detail: str = "", *, fields: Mapping[str, str] | None = None, retry_after: int | None = None
    ) -> None:
        self.fields = dict(fields or {})
        self.detail = detail or "; ".join(self.fields.values()) or self.summary
        self.retry_after = retry_after
        super().__init__(self.detail)


class RefusalRecord(msgspec.Struct):
    """A refusal on its way between processes."""

    kind: str
    detail: str
    fields: dict[str, str]
    retry_after: int | None

    @classmethod
    def of(cls, refusal: Refusal) -> "RefusalRecord":
        return cls(type(refusal).__name__, refusal.detail, refusal.fields, refusal.retry_after)

    def revive(self) -> Refusal:
        kind = Refusal.kinds.get(self.kind, Unavailable)
        return kind(self.detail, fields=self.fields, retry_after=self.retry_after)


class InvalidInput(Refusal):
    summary = "Validation failed"


class NameTaken(Refusal):
    summary = "Username or email already taken"


class MnemonicInUse(Refusal):
    summary = "Mnemonic already in use"


class InvalidCredentials(Refusal):
    summary = "Invalid credentials"


class WrongPassword(Refusal):
    summary = "Current password is incorrect"


class InvalidBackupCode(Refusal):
    summary = "Invalid backup code"


class InvalidChallenge(Refusal):
    summary = "Invalid challenge"


class ChallengeExpired(Refusal):
    summary = "Challenge expired"


class ChallengeAlreadyUsed(Refusal):
    summary = "Challenge already used"


class InvalidCode(Refusal):
    summary = "Invalid code"


class InvalidTicket(Refusal):
    summary = "Invalid or expired token"


class Locked(Refusal):
    summary = "Too many failed attempts; try again later"


class TooManyRequests(Refusal):
    summary = "Too many requests from this address; try again later"


class CaptchaRequired(Refusal):
    summary = "Complete the captcha to go on"


class Banned(Refusal):
    summary = "This account is banned"


class EmailNotVerified(Refusal):
    summary = "Verify your email address first"


class FreshProofRequired(Refusal):
    summary = "Give your password, or sign in again first"


class Conflict(Refusal):
    summary = "Conflict"


class KeyReused(Refusal):
    summary = "This Idempotency-Key was used for another request"


class InvalidProviderProof(Refusal):
    summary = "The provider's proof is not valid"


class ProofReplayed(Refusal):
    summary = "This proof was already used"


class NotConfigured(Refusal):
    summary = "This way to sign in is not configured"


class UnknownApp(Refusal):
    summary = "Unauthorized app. Please use the official app."


class NotAuthenticated(Refusal):
    summary = "Not authenticated"


class Forbidden(Refusal):
    summary = "Insufficient permissions"


class NotFound(Refusal):
    summary = "Not found"


class Unavailable(Refusal):
    """The one refusal that leaves the outcome open: the command may or may not have taken effect."""

    summary = "Service unavailable"
