"""What the other services may know of a member."""

from keystead_identity.state import Member
from keystead_shared.contracts.identity import Admitted, MemberView
from keystead_shared.contracts.session import Admission, Cutoff


def member_type(member: Member) -> str:
    held = {role.name for role in member.roles}
    return next((name for name in ("system", "admin") if name in held), "member")


def view(member: Member) -> MemberView:
    return MemberView(
        id=member.id,
        username=member.username,
        email=member.email,
        email_verified=member.email_verified,
        public_key=member.public_key,
        type=member_type(member),
        roles=member.roles,
        details=member.details,
        storage_quota=member.storage_quota,
        storage_used=member.storage_used,
        backup_code_count=len(member.unspent_codes),
        created_at=member.created_at,
        updated_at=member.updated_at,
        last_login=member.last_login,
    )


def admitted(member: Member, method: str, ip_hash: str | None, cutoff: Cutoff | None = None) -> Admitted:
    admission = Admission(
        member_id=member.id,
        username=member.username,
        member_type=member_type(member),
        epoch=member.epoch,
        method=method,
        mfa_used=False,
        user_hash=member.user_hash,
        ip_hash=ip_hash,
    )
    return Admitted(view(member), admission, cutoff)
