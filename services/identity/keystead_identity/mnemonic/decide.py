from keystead_identity.admission import Attempt, admit
from keystead_identity.private import Password
from keystead_identity.state import Member
from keystead_shared.contracts.identity_events import AccountRecovered
from keystead_shared.eventstore.aggregate import Decision, Fact


def recover(member: Member, ip_hash: str | None, new: Password | None) -> Decision:
    """No change of password makes the phrase wrong, so a thief cannot hold recovery off by racing it."""
    recovered = AccountRecovered(member.id, member.user_hash, member.epoch + 1, "mnemonic", new is not None)
    return admit(member, Attempt("mnemonic", ip_hash, member.epoch), [Fact(recovered, new)])
