"""How each event changes a member. Each function below returns None for an event that is not its own."""

from datetime import datetime

from msgspec.structs import asdict, replace

from keystead_identity import private
from keystead_identity.lockout import after_failure, cleared
from keystead_identity.state import BackupCodes, Erased, Member, Stranger, Totp, claims, existing
from keystead_shared.contracts import identity_events as events
from keystead_shared.contracts.identity.member import DetailChanges, Details, Device, Role
from keystead_shared.eventstore.aggregate import Aggregate, Fact

_TICKETS_KEPT = 8
_STEPS_KEPT = 6


def evolve(member: Member | Erased | None, fact: Fact, time: datetime) -> Member | Erased:
    match fact.event, fact.private:
        case events.MemberRegistered() as event, private.Enrolment() as enrolment:
            return _enrol(event.member_id, event.user_hash, enrolment, time)
        # On a replay without the key, a member is erased from the first event on.
        case (events.MemberRegistered(), None) | (events.MemberErased(), _):
            return Erased()
    if isinstance(member, Erased):
        return member
    for part in (_attempts, _credentials, _other_keys, _second_factor, _mailbox, _standing):
        if after := part(existing(member), fact, time):
            return after
    raise ValueError(f"a member cannot take {type(fact.event).__name__}")


def _enrol(member_id: str, user_hash: str, enrolment: private.Enrolment, time: datetime) -> Member:
    return Member(
        id=member_id,
        username=enrolment.username,
        user_hash=user_hash,
        email=enrolment.email,
        key=enrolment.key,
        password=enrolment.password,
        referral_code=enrolment.referral_code,
        roles=(Role("member", time, member_id),),
        details=changed(Details(), enrolment.details),
        created_at=time,
        updated_at=time,
    )


def _attempts(member: Member, fact: Fact, time: datetime) -> Member | None:
    match fact.event:
        case events.LoginSucceeded(method=method):
            return replace(member, last_login=time, failed_attempts=0, tallies=cleared(member.tallies, method))
        case events.SecondFactorRequested(method=method):
            return replace(_with_ticket(member, fact.private), tallies=cleared(member.tallies, method))
        case events.ProofGiven(method=method):
            return replace(member, tallies=cleared(member.tallies, method))
        case events.LoginFailed() | events.ProofFailed() as failed:
            tallies = after_failure(member.tallies, failed.method, failed.reason, failed.locked_until, time)
            return replace(
                member, tallies=tallies, failed_attempts=getattr(failed, "failed_attempts", member.failed_attempts)
            )
    return None


def _credentials(member: Member, fact: Fact, time: datetime) -> Member | None:
    match fact.event, fact.private:
        case events.PasswordChanged(epoch=epoch) | events.AccountRecovered(epoch=epoch), password:
            tallies = cleared(member.tallies, "password", "mail_code")
            if isinstance(fact.event, events.AccountRecovered) and fact.event.method == "mnemonic":
                member = replace(member, links=(), answers=None)
            return replace(
                _at_epoch(member, epoch), password=password or member.password, tallies=tallies, updated_at=time
            )
        case events.PasswordRehashed(), private.Password() as password:
            return replace(member, password=password)
        case events.AccountReclaimed(), key:
            # Without a phrase to show, an honest member could not keep a second factor. It is no way in by itself.
            totp = None if member.key else member.totp
            stripped = replace(
                member, totp=totp, backup_codes=None, answers=None, devices=(), links=(), tallies={}, tickets=()
            )
            return replace(stripped, key=key, password=None, roles=member.roles[:1])
        case events.AnswersStored(), private.StoredAnswers() as answers:
            return replace(member, answers=answers)
        case events.WrappedKeyRead(), _:
            return member
    return None


def _other_keys(member: Member, fact: Fact, time: datetime) -> Member | None:
    match fact.event, fact.private:
        case events.DeviceEnrolled(device_id=device_id), private.DeviceKey() as key:
            device = Device(device_id, key.name, key.public_key, time, key.credential_id, key.sign_count)
            return replace(member, devices=(*member.devices, device))
        case events.DeviceRevoked(device_id=device_id), _:
            return replace(member, devices=tuple(device for device in member.devices if device.id != device_id))
        case events.PasskeyUsed(device_id=device_id, sign_count=count), _:
            return replace(
                member,
                devices=tuple(
                    replace(each, sign_count=count) if each.id == device_id else each for each in member.devices
                ),
            )
        case events.ProviderLinked(), private.Link() as link:
            return replace(member, links=(*member.links, link))
        case events.ProviderProofUsed() | events.MemberReferred(), _:
            return member
    return None


def _second_factor(member: Member, fact: Fact, time: datetime) -> Member | None:
    codes = member.backup_codes
    match fact.event, fact.private:
        case events.BackupCodesIssued(count=count, vouched=vouched), private.CodeSet() as issued:
            return replace(member, backup_codes=BackupCodes(issued, tuple(range(count)), vouched))
        case events.BackupCodeUsed(), private.SpentCode(index=spent) if codes:
            return replace(member, backup_codes=replace(codes, unspent=tuple(n for n in codes.unspent if n != spent)))
        case events.BackupCodesVoided(), _:
            return replace(member, backup_codes=None)
        case events.TotpOffered(), private.TotpSecret(secret=secret):
            return replace(member, offered_totp=secret)
        case events.TotpEnabled(), _ if member.offered_totp:
            return replace(member, totp=Totp(member.offered_totp), offered_totp=None)
        case events.TotpCodeUsed(step=step), _ if member.totp:
            return replace(member, totp=Totp(member.totp.secret, (*member.totp.used_steps, step)[-_STEPS_KEPT:]))
        case events.TotpDisabled(), _:
            return replace(member, totp=None, offered_totp=None)
    return None


def _mailbox(member: Member, fact: Fact, time: datetime) -> Member | None:
    match fact.event, fact.private:
        case events.TicketMailed(), private.Ticket() as ticket:
            return _with_ticket(member, ticket)
        case events.TicketsUsed(purpose=purpose), _:
            return replace(member, tickets=tuple(each for each in member.tickets if each.purpose != purpose))
        case events.TicketsLapsed(), _:
            return replace(member, tickets=tuple(each for each in member.tickets if each.expires_at > time))
        case events.EmailVerified(), _:
            return replace(member, email_verified=True, updated_at=time)
        case events.EmailChanged(), private.Email() as email:
            return replace(member, email=email, email_verified=True, tickets=(), updated_at=time)
    return None


def _standing(member: Member, fact: Fact, time: datetime) -> Member | None:
    match fact.event, fact.private:
        case events.DetailsChanged(), private.NewDetails(changes=changes):
            return replace(member, details=changed(member.details, changes), updated_at=time)
        case events.RoleGranted(role=role, actor=actor), _:
            return replace(member, roles=(*member.roles, Role(role, time, actor)), updated_at=time)
        case events.RoleRemoved(role=removed, epoch=epoch), _:
            roles = tuple(role for role in member.roles if role.name != removed)
            return replace(_at_epoch(member, epoch), roles=roles, updated_at=time)
        case events.MemberUnlocked(), _:
            return replace(member, tallies={})
        case events.StorageSet(quota=quota, used=used), _:
            return replace(member, storage_quota=quota, storage_used=used, updated_at=time)
        case events.SignedOut(epoch=epoch), _:
            # A token is enough to do this, so it must not void the owner's way of ending that token.
            spared = tuple(each for each in member.tickets if each.purpose == "verify_email" or _is_recovery(each))
            return replace(_at_epoch(member, epoch), tickets=spared)
        case events.MemberBanned(epoch=epoch), _:
            return replace(_at_epoch(member, epoch), banned=True, updated_at=time)
        case events.MemberUnbanned(), _:
            return replace(member, banned=False, updated_at=time)
    return None


def _at_epoch(member: Member, epoch: int) -> Member:
    """Whatever was begun under the old credentials ends with them.

    Verifying an address needs none, and a first authenticator that waits is confirmed only with the new ones.
    """
    tickets = tuple(ticket for ticket in member.tickets if ticket.purpose == "verify_email")
    return replace(member, epoch=epoch, tickets=tickets, offered_totp=None if member.totp else member.offered_totp)


def _is_recovery(ticket: private.Ticket) -> bool:
    return ticket.purpose == "reset" or (ticket.first_factor is not None and ticket.first_factor.method == "mnemonic")


def _with_ticket(member: Member, ticket: private.Ticket) -> Member:
    alike = [each for each in member.tickets if each.purpose == ticket.purpose]
    others = [each for each in member.tickets if each.purpose != ticket.purpose]
    return replace(member, tickets=(*others, *alike[1 - _TICKETS_KEPT :], ticket))


def changed(details: Details, changes: DetailChanges) -> Details:
    return replace(details, **{name: value for name, value in asdict(changes).items() if value is not None})


def evolve_stranger(stranger: Stranger | None, fact: Fact, time: datetime) -> Stranger:
    if isinstance(failed := fact.event, events.LoginFailed):
        tallies = after_failure(
            (stranger or Stranger()).tallies, failed.method, failed.reason, failed.locked_until, time
        )
        return Stranger(tallies, failed.failed_attempts)
    if isinstance(fact.event, events.SignUpCodeAccepted):
        return Stranger(cleared((stranger or Stranger()).tallies, "signup_code"))
    raise ValueError(f"a stranger cannot take {type(fact.event).__name__}")


MEMBER = Aggregate(
    "member",
    Member | Erased,
    evolve,
    claims,
    private.Private,
    erased=lambda member: isinstance(member, Erased),
    event_claim=lambda event: f"spent:{event.digest}" if isinstance(event, events.ProviderProofUsed) else None,
)
STRANGER = Aggregate("stranger", Stranger, evolve_stranger)
