"""Fresh proof from a member who is already signed in, for what a stolen token must not be able to do."""

from keystead_gateway.backend import Backend
from keystead_gateway.shapes import Shape
from keystead_shared.contracts.challenge import CheckChallenge, SpendChallenge
from keystead_shared.contracts.identity import Proof, ProveKey, ProvePassword
from keystead_shared.contracts.refusals import InvalidInput


class Evidence(Shape, frozen=True, kw_only=True):
    """The password, or a fresh challenge with its signature."""

    password: str | None = None
    challenge: str | None = None
    signature: str | None = None


async def prove(backend: Backend, member_id: str, evidence: Evidence) -> Proof:
    if evidence.password:
        return await backend.ask(ProvePassword(member_id, evidence.password))
    if not evidence.challenge or not evidence.signature:
        raise InvalidInput(fields={"password": "Give the password, or a challenge and its signature"})
    await backend.ask(CheckChallenge(evidence.challenge))
    proof = await backend.ask(ProveKey(member_id, evidence.challenge, evidence.signature))
    await backend.ask(SpendChallenge(evidence.challenge, member_id))
    return proof
