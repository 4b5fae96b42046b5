from keystead_identity.private import Password
from keystead_identity.state import Member
from keystead_shared.contracts.identity_events import PasswordChanged, ProofFailed, WrappedKeyRead
from keystead_shared.contracts.refusals import NotFound, WrongPassword
from keystead_shared.eventstore.aggregate import Decision, Fact, Rejection


def change_password(member: Member, checked_epoch: int, new: Password | None, session_id: str) -> Decision:
    """`new` is None if the current password was wrong."""
    if new is None or checked_epoch != member.epoch:
        return wrong_password(member)
    return [Fact(PasswordChanged(member.id, member.user_hash, member.epoch + 1, session_id), new)]


def read_wrapped_key(member: Member, proved_epoch: int) -> Decision:
    if proved_epoch != member.epoch:
        return wrong_password(member)
    return [Fact(WrappedKeyRead(member.id))] if member.password.wrapped_key else []


def no_wrapped_key() -> NotFound:
    return NotFound("No key is wrapped under this password. Recover with the mnemonic to wrap it again.")


def wrong_password(member: Member) -> Rejection:
    return Rejection(WrongPassword(), [Fact(ProofFailed(member.id, "password"))])
