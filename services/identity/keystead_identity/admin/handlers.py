from collections.abc import Callable

from keystead_identity.admin import decide
from keystead_identity.members import Members
from keystead_identity.state import Member
from keystead_identity.views import view
from keystead_shared.contracts.identity.admin import GRANTABLE_ROLES, Administered, GrantRole, SetBan
from keystead_shared.contracts.refusals import InvalidInput, NotFound
from keystead_shared.eventstore.aggregate import Decision


class Administration:
    def __init__(self, members: Members) -> None:
        self._members = members

    async def grant(self, command: GrantRole) -> Administered:
        if command.role not in GRANTABLE_ROLES:
            raise InvalidInput(fields={"role": f"The role must be one of {', '.join(GRANTABLE_ROLES)}"})
        return await self._apply(command.member, lambda member: decide.grant(member, command.actor, command.role))

    async def set_ban(self, command: SetBan) -> Administered:
        return await self._apply(command.member, lambda member: decide.set_ban(member, command.actor, command.banned))

    async def _apply(self, name: str, decide: Callable[[Member], Decision]) -> Administered:
        if not isinstance(found := await self._members.find(name), Member):
            raise NotFound("No member has that name")
        change = await self._members.change(found.id, decide)
        return Administered(view(change.state) if isinstance(change.state, Member) else None, change.cutoff)
