import os

from keystead_identity.admission import Attempt
from keystead_identity.members import Members
from keystead_identity.views import admitted
from keystead_shared.contracts.identity import Admitted, CheckSignature, LogInWithKey, Proof, ProveKey
from keystead_shared.contracts.identity_events import ProofFailed
from keystead_shared.contracts.refusals import InvalidCredentials
from keystead_shared.crypto import public_key_of, verify
from keystead_shared.eventstore.aggregate import Fact, Rejection


class Keys:
    def __init__(self, members: Members) -> None:
        self._members = members
        self._decoy = public_key_of(os.urandom(32))

    async def check_signature(self, command: CheckSignature) -> Proof:
        claimant = command.claimant
        member = await self._members.find(claimant.name)
        signed = _is_signed(member.public_key if member else self._decoy, command.challenge, command.signature)
        if member is None or not signed:
            await self._members.refuse(member, claimant.name, "key", claimant.address)
        return Proof(member.id, member.epoch)

    async def prove(self, command: ProveKey) -> Proof:
        member = await self._members.get(command.member_id)
        if not _is_signed(member.public_key, command.challenge, command.signature):
            rejection = Rejection(InvalidCredentials(), [Fact(ProofFailed(member.id, "key"))])
            await self._members.change(member.id, lambda _: rejection)
        return Proof(member.id, member.epoch)

    async def log_in(self, command: LogInWithKey) -> Admitted:
        attempt = Attempt("key", self._members.ip_hash(command.address), command.proof.epoch)
        member, _ = await self._members.log_in(command.proof.member_id, attempt)
        return admitted(member, attempt.method, attempt.ip_hash)


def _is_signed(public_key: bytes, challenge: str, signature: str) -> bool:
    try:
        # Many libraries sign with high S. A twin gains nothing, as it is the nonce that gets spent.
        return verify(public_key, bytes.fromhex(challenge), bytes.fromhex(signature), allow_high_s=True)
    except ValueError:
        return False
