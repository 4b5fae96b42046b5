from keystead_identity.state import Member
from keystead_shared.contracts.identity_events import RoleGranted
from keystead_shared.eventstore.aggregate import Decision, Fact


def grant(member: Member, role: str, actor: str) -> Decision:
    return [] if member.has_role(role) else [Fact(RoleGranted(member.id, role, actor))]
