from contextlib import suppress
from typing import NamedTuple

from keystead_gateway.backend import Backend
from keystead_shared.contracts import refusals
from keystead_shared.contracts.challenge import CheckChallenge, SpendChallenge
from keystead_shared.contracts.command import Command
from keystead_shared.contracts.identity.account import ReadMember
from keystead_shared.contracts.identity.member import MemberView
from keystead_shared.contracts.identity.sign_in import (
    CheckSignature,
    LogInWithKey,
    NoteRefusedChallenge,
    Outcome,
    Pending,
    Registered,
    RegisterMember,
)
from keystead_shared.contracts.session import Bearer, Grant, OpenSession, RenewToken, RevokeSessions, RotateRefreshToken

_CHALLENGE_FAULTS: dict[type[refusals.Refusal], str] = {
    refusals.InvalidChallenge: "invalid_challenge",
    refusals.ChallengeExpired: "challenge_expired",
    refusals.ChallengeAlreadyUsed: "challenge_already_used",
}


class SignedIn(NamedTuple):
    member: MemberView
    grant: Grant
    password_was_reset: bool = False


async def register(backend: Backend, command: RegisterMember, user_agent: str) -> tuple[Registered, Grant | None]:
    """A generated phrase can be shown only now. So once the member exists, a fault costs them the token alone."""
    registered = await backend.ask(command)
    if registered.admission:
        with suppress(refusals.Unavailable):
            return registered, await backend.ask(OpenSession(registered.admission, user_agent))
    return registered, None


async def by(backend: Backend, command: Command[Outcome], user_agent: str) -> SignedIn | Pending:
    """Any way in that identity settles in one command."""
    return await conclude(backend, await backend.ask(command), user_agent)


async def by_key(backend: Backend, command: CheckSignature, user_agent: str) -> SignedIn | Pending:
    try:
        # The nonce is spent only after both signatures hold, so no one can burn another's challenge.
        await backend.ask(CheckChallenge(command.challenge))
        proof = await backend.ask(command)
        await backend.ask(SpendChallenge(command.challenge, proof.member_id))
    except refusals.Refusal as refusal:
        if reason := _CHALLENGE_FAULTS.get(type(refusal)):
            await backend.ask(NoteRefusedChallenge(command.claimant, reason))
        raise
    return await by(backend, LogInWithKey(proof, command.claimant.address), user_agent)


async def conclude(backend: Backend, outcome: Outcome, user_agent: str) -> SignedIn | Pending:
    if isinstance(outcome, Pending):
        return outcome
    backend.members.forget(outcome.member.id)
    if cutoff := outcome.cutoff:
        await backend.ask(RevokeSessions(cutoff))
    grant = await backend.ask(OpenSession(outcome.admission, user_agent))
    return SignedIn(outcome.member, grant, cutoff is not None and cutoff.cause == "password_reset")


async def renew_token(backend: Backend, bearer: Bearer) -> SignedIn:
    member = await backend.ask(ReadMember(bearer.member_id))
    return SignedIn(member, await backend.ask(RenewToken(bearer.session_id, member.type)))


async def refresh(backend: Backend, refresh_token: str) -> SignedIn:
    grant = await backend.ask(RotateRefreshToken(refresh_token))
    return SignedIn(await backend.members.get(grant.member_id), grant)
