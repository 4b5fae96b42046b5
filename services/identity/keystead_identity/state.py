from collections.abc import Iterator
from datetime import datetime

import msgspec
from msgspec.structs import asdict, replace

from keystead_identity.private import CodeSet, Enrolment, NewDetails, Password, Private, SpentCode
from keystead_shared.contracts import identity_events as events
from keystead_shared.contracts.command import Message
from keystead_shared.contracts.identity import DetailChanges, Details, Role
from keystead_shared.contracts.refusals import NotAuthenticated
from keystead_shared.eventstore.aggregate import Aggregate, Fact


class Member(Message, frozen=True, kw_only=True, tag="member"):
    id: str
    username: str
    user_hash: str
    email: str
    email_hash: str
    email_verified: bool = False
    public_key: bytes
    key_hash: str
    mnemonic_hmac: str
    password: Password
    epoch: int = 0
    backup_codes: CodeSet | None = None
    unspent_codes: tuple[int, ...] = ()
    roles: tuple[Role, ...]
    details: Details
    storage_quota: int = 10 * 1024**3
    storage_used: int = 0
    created_at: datetime
    updated_at: datetime
    last_login: datetime | None = None
    failed_attempts: int = 0

    def has_role(self, name: str) -> bool:
        return any(role.name == name for role in self.roles)


class Erased(msgspec.Struct, frozen=True, tag="erased"):
    """All that is left of a member."""


class Stranger(msgspec.Struct, frozen=True):
    """A name that someone tried and no one holds. It keeps count as a member does, so that none can tell."""

    failed_attempts: int = 0


def existing(member: Member | Erased | None) -> Member:
    if not isinstance(member, Member):
        raise NotAuthenticated("The account no longer exists")
    return member


def evolve(member: Member | Erased | None, fact: Fact, time: datetime) -> Member | Erased:
    match fact.event, fact.private:
        case events.MemberRegistered() as event, Enrolment() as enrolment:
            return _enrol(event, enrolment, time)
        # On a replay without the key, a member is erased from the first event on.
        case (events.MemberRegistered(), None) | (events.MemberErased(), _):
            return Erased()
    return member if isinstance(member, Erased) else _change(existing(member), fact, time)


def _enrol(event: events.MemberRegistered, enrolment: Enrolment, time: datetime) -> Member:
    return Member(
        id=event.member_id,
        username=enrolment.username,
        user_hash=event.user_hash,
        email=enrolment.email,
        email_hash=enrolment.email_hash,
        public_key=enrolment.public_key,
        key_hash=enrolment.key_hash,
        mnemonic_hmac=enrolment.mnemonic_hmac,
        password=enrolment.password,
        roles=(Role("member", time, event.member_id),),
        details=changed(Details(), enrolment.details),
        created_at=time,
        updated_at=time,
    )


def _change(member: Member, fact: Fact, time: datetime) -> Member:
    match fact.event, fact.private:
        case events.LoginSucceeded(), _:
            return replace(member, last_login=time, failed_attempts=0)
        case events.LoginFailed(failed_attempts=count), _:
            return replace(member, failed_attempts=count)
        case events.PasswordChanged(epoch=epoch) | events.AccountRecovered(epoch=epoch), password:
            return replace(member, epoch=epoch, password=password or member.password, updated_at=time)
        case events.PasswordRehashed(), Password() as password:
            return replace(member, password=password)
        case events.BackupCodesIssued(count=count), CodeSet() as codes:
            return replace(member, backup_codes=codes, unspent_codes=tuple(range(count)))
        case events.BackupCodeUsed(), SpentCode(index=spent):
            return replace(member, unspent_codes=tuple(code for code in member.unspent_codes if code != spent))
        case events.DetailsChanged(), NewDetails(changes=changes):
            return replace(member, details=changed(member.details, changes), updated_at=time)
        case events.RoleGranted(role=role, actor=actor), _:
            return replace(member, roles=(*member.roles, Role(role, time, actor)), updated_at=time)
        case events.ProofFailed() | events.WrappedKeyRead(), _:
            return member
    raise ValueError(f"a member cannot take {type(fact.event).__name__}")


def changed(details: Details, changes: DetailChanges) -> Details:
    return replace(details, **{name: value for name, value in asdict(changes).items() if value is not None})


def claims(member: Member | Erased) -> Iterator[str]:
    if isinstance(member, Erased):
        return
    yield f"username:{member.user_hash}"
    yield f"email:{member.email_hash}"
    yield f"mnemonic:{member.mnemonic_hmac}"
    # The phrase's HMAC changes with its secret. The key does not.
    yield f"key:{member.key_hash}"


def evolve_stranger(stranger: Stranger | None, fact: Fact, time: datetime) -> Stranger:
    if isinstance(fact.event, events.LoginFailed):
        return Stranger(fact.event.failed_attempts)
    raise ValueError(f"a stranger cannot take {type(fact.event).__name__}")


MEMBER = Aggregate("member", Member | Erased, evolve, claims, Private, lambda member: isinstance(member, Erased))
STRANGER = Aggregate("stranger", Stranger, evolve_stranger)
