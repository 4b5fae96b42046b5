from keystead_identity.state import Member
from keystead_shared.contracts.identity import Proof
from keystead_shared.contracts.identity_events import MemberErased
from keystead_shared.contracts.refusals import InvalidCredentials
from keystead_shared.eventstore.aggregate import Decision, Fact


def erase(member: Member, proof: Proof) -> Decision:
    if proof.epoch != member.epoch:
        raise InvalidCredentials
    return [Fact(MemberErased(member.id, member.user_hash, member.epoch + 1, actor=member.id))]
