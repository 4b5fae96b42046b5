from typing import cast

from keystead_identity.admission import Attempt
from keystead_identity.hashing import Hashing
from keystead_identity.members import Members
from keystead_identity.password import decide
from keystead_identity.private import Password
from keystead_identity.rules.fields import Fields
from keystead_identity.rules.passwords import normal_password, valid_password
from keystead_identity.views import admitted
from keystead_shared.contracts.identity import (
    Admitted,
    ChangePassword,
    LogInWithPassword,
    Proof,
    ProvePassword,
    ReadWrappedKey,
)
from keystead_shared.contracts.identity_events import PasswordRehashed
from keystead_shared.contracts.session import Cutoff
from keystead_shared.crypto import WrappedKey, unwrap_key, wrap_key
from keystead_shared.eventstore.aggregate import Fact


class Passwords:
    def __init__(self, members: Members, hashing: Hashing) -> None:
        self._members = members
        self._hashing = hashing

    async def log_in(self, command: LogInWithPassword) -> Admitted:
        claimant, password = command.claimant, normal_password(command.password)
        member = await self._members.find(claimant.name)

        def check() -> list[Fact] | None:
            if not self._hashing.matches(member.password.hash if member else None, password) or not member:
                return None
            if fresh := self._hashing.rehash(member.password.hash, password):
                return [Fact(PasswordRehashed(member.id), Password(fresh, member.password.wrapped_key))]
            return []

        effects = await self._hashing.run(check)
        if member is None or effects is None:
            await self._members.refuse(member, claimant.name, "password", claimant.address)
        attempt = Attempt("password", self._members.ip_hash(claimant.address), member.epoch)
        member, _ = await self._members.log_in(member.id, attempt, effects)
        return admitted(member, attempt.method, attempt.ip_hash)

    async def change(self, command: ChangePassword) -> Cutoff:
        with Fields() as fields:
            chosen = fields.check("newPassword", command.new_password, valid_password)
        current, checked = (
            normal_password(command.current_password),
            await self._members.get(command.member_id),
        )

        def rewrap() -> Password | None:
            if not self._hashing.matches(checked.password.hash, current):
                return None
            wrapped = checked.password.wrapped_key
            return Password(self._hashing.hash(chosen), wrapped and wrap_key(unwrap_key(wrapped, current), chosen))

        new = await self._hashing.run(rewrap)
        changed = await self._members.change(
            checked.id, lambda member: decide.change_password(member, checked.epoch, new, command.session_id)
        )
        return cast(Cutoff, changed.cutoff)

    async def prove(self, command: ProvePassword) -> Proof:
        password, checked = normal_password(command.password), await self._members.get(command.member_id)
        if not await self._hashing.run(lambda: self._hashing.matches(checked.password.hash, password)):
            await self._members.change(checked.id, decide.wrong_password)
        return Proof(checked.id, checked.epoch)

    async def read_wrapped_key(self, command: ReadWrappedKey) -> WrappedKey:
        proof = command.proof
        member, _ = await self._members.change(
            proof.member_id, lambda member: decide.read_wrapped_key(member, proof.epoch)
        )
        if member.password.wrapped_key is None:
            raise decide.no_wrapped_key()
        return member.password.wrapped_key
