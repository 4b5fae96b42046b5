"""What each letter says. A username is the only text of a member's in any of them."""

from datetime import datetime

from keystead_identity.private import Email
from keystead_identity.state import Member
from keystead_shared.contracts.command import Message

_IGNORE = "If you did not ask for this, ignore it."
_WARNING = "If this was not you, recover the account with your recovery phrase, or reset its password, now."
_RESET = (
    "To choose a new password, open this within 30 minutes:\n\n{site}/reset-password?token={token}\n\n"
    "Or enter this code: {code}"
)

_TEXTS = {
    "verify_email": (
        "Confirm your email address",
        "To confirm that this address is yours, open this within 24 hours:\n\n{site}/verify-email?token={token}\n\n"
        "Or enter this code: {code}\n\nIf you did not make this account, use neither.",
    ),
    "signup": (
        "Your verification code",
        "To finish making your account, enter this within 15 minutes.\n\nYour code: {code}\n\n" + _IGNORE,
    ),
    "change_email": (
        "Confirm your new email address",
        "To move the account to this address, open this within an hour:\n\n{site}/verify-email?token={token}\n\n"
        "If this is not your account, do not open the link.",
    ),
    "login": (
        "Your sign-in link",
        "To sign in, open this within 15 minutes:\n\n{site}/email-login?token={token}\n\n" + _IGNORE,
    ),
    "reset": ("Reset your password", f"{_RESET}\n\n{_IGNORE}"),
    "reclaim": (
        "Reset your password",
        f"{_RESET}\n\nThis address was never confirmed. Give your recovery phrase with the new password to keep "
        "your key, devices and second factor. Without it they are replaced, so that whoever made the account is "
        f"shut out.\n\n{_IGNORE}",
    ),
    "email_change_requested": (
        "A change of address was requested",
        f"Someone asked to move the account to another address.\n\n{_WARNING}",
    ),
    "email_changed": (
        "Your email address was changed",
        "The account has moved to another address, and no more mail will come here.\n\n"
        "If this was not you, sign in with your recovery phrase and change it back.",
    ),
    "password_changed": ("Your password was changed", f"Your password was changed.\n\n{_WARNING}"),
    "password_reset": (
        "Your password was reset",
        f"Your password was reset, and all sessions have ended.\n\n{_WARNING}",
    ),
    "recovered": (
        "Your account was recovered",
        f"Your recovery phrase was used, and all sessions have ended.\n\n{_WARNING}",
    ),
    "backup_codes": ("New backup codes were made", f"Your earlier backup codes no longer work.\n\n{_WARNING}"),
    "totp_enabled": ("Two-factor sign-in is on", f"An authenticator app was set up for the account.\n\n{_WARNING}"),
    "totp_disabled": (
        "Two-factor sign-in is off",
        f"The authenticator app was removed from the account.\n\n{_WARNING}",
    ),
    "answers_stored": ("Your security questions were set", f"Recovery now takes their answers.\n\n{_WARNING}"),
    "provider_linked": ("Google sign-in was added", f"A Google account can now sign in.\n\n{_WARNING}"),
    "device_enrolled": ("A device key was added", f"A new device can now sign in to the account.\n\n{_WARNING}"),
    "device_revoked": ("A device key was removed", f"A device can no longer sign in to the account.\n\n{_WARNING}"),
}


class Letter(Message, frozen=True):
    kind: str
    to: str
    username: str
    language: str
    token: str = ""
    code: str = ""
    useless_after: datetime | None = None


def letter(
    member: Member,
    kind: str,
    to: Email | None = None,
    token: str = "",
    code: str = "",
    useless_after: datetime | None = None,
) -> Letter:
    address = email.address if (email := to or member.email) else ""
    return Letter(kind, address, member.username, member.details.site_language, token, code, useless_after)


def written(letter: Letter, site: str) -> tuple[str, str]:
    """The subject and the text."""
    subject, text = _TEXTS[letter.kind]
    greeting = f"Hello {letter.username}," if letter.username else "Hello,"
    return subject, f"{greeting}\n\n{text.format(site=site, token=letter.token, code=letter.code)}\n"
