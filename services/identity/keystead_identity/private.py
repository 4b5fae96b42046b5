"""The private halves of identity's events. Stored for ever: a field added later needs a default."""

from keystead_shared.contracts.command import Message
from keystead_shared.contracts.identity import DetailChanges
from keystead_shared.crypto import WrappedKey
from keystead_shared.crypto.backup_codes import Argon2Cost


class Password(Message, frozen=True, tag="password"):
    hash: str
    wrapped_key: WrappedKey | None


class Enrolment(Message, frozen=True, tag="enrolment"):
    username: str
    email: str
    email_hash: str
    public_key: bytes
    key_hash: str
    mnemonic_hmac: str
    password: Password
    details: DetailChanges


class CodeSet(Message, frozen=True, tag="code_set"):
    """One salt serves the whole set, so that an attempt costs one hash. `digests` is an ECIES message."""

    salt: bytes
    cost: Argon2Cost
    digests: bytes


class SpentCode(Message, frozen=True, tag="spent_code"):
    index: int


class NewDetails(Message, frozen=True, tag="details"):
    changes: DetailChanges


Private = Enrolment | Password | CodeSet | SpentCode | NewDetails
