from keystead_identity.state import Member
from keystead_shared.contracts import identity_events as events
from keystead_shared.eventstore.aggregate import Decision, Fact


def grant(member: Member, actor: str, role: str) -> Decision:
    return [] if member.has_role(role) else [Fact(events.RoleGranted(member.id, role, actor))]


def set_ban(member: Member, actor: str, banned: bool) -> Decision:
    if banned == member.banned:
        return []
    if banned:
        return [Fact(events.MemberBanned(member.id, member.user_hash, member.epoch + 1, actor))]
    return [Fact(events.MemberUnbanned(member.id, actor))]
