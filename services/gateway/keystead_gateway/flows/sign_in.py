from contextlib import suppress
from typing import NamedTuple

from keystead_gateway.backend import Backend
from keystead_shared.contracts.challenge import CheckChallenge, SpendChallenge
from keystead_shared.contracts.identity import (
    Admitted,
    CheckSignature,
    Claimant,
    LogInWithKey,
    LogInWithPassword,
    MemberView,
    ReadMember,
    RecoverWithMnemonic,
    RegisterMember,
)
from keystead_shared.contracts.refusals import Unavailable
from keystead_shared.contracts.session import Bearer, OpenSession, RenewToken, RevokeSessions


class SignedIn(NamedTuple):
    member: MemberView
    token: str


async def register(backend: Backend, command: RegisterMember) -> tuple[MemberView, str | None, str | None]:
    """Return the member, a token, and the phrase if the server made it.

    The phrase can be shown only now. So once the member exists, a fault costs them the token alone.
    """
    registered = await backend.ask(command)
    member, token = registered.admitted.member, None
    with suppress(Unavailable):
        token = (await open_session(backend, registered.admitted)).token
    return member, token, registered.generated_mnemonic


async def with_password(backend: Backend, claimant: Claimant, password: str) -> SignedIn:
    return await open_session(backend, await backend.ask(LogInWithPassword(claimant, password)))


async def with_key(backend: Backend, claimant: Claimant, challenge: str, signature: str) -> SignedIn:
    # The nonce is spent only after both signatures hold, so no one can burn another's challenge.
    await backend.ask(CheckChallenge(challenge))
    proof = await backend.ask(CheckSignature(claimant, challenge, signature))
    await backend.ask(SpendChallenge(challenge, proof.member_id))
    return await open_session(backend, await backend.ask(LogInWithKey(proof, claimant.address)))


async def with_mnemonic(backend: Backend, claimant: Claimant, mnemonic: str, new_password: str | None) -> SignedIn:
    return await open_session(backend, await backend.ask(RecoverWithMnemonic(claimant, mnemonic, new_password)))


async def open_session(backend: Backend, admitted: Admitted) -> SignedIn:
    backend.members.forget(admitted.member.id)
    if admitted.cutoff:
        await backend.ask(RevokeSessions(admitted.cutoff))
    return SignedIn(admitted.member, await backend.ask(OpenSession(admitted.admission)))


async def renew_token(backend: Backend, bearer: Bearer) -> SignedIn:
    member = await backend.ask(ReadMember(bearer.member_id))
    return SignedIn(member, await backend.ask(RenewToken(bearer.session_id, member.username, member.type)))
