from keystead_identity.members import Members
from keystead_identity.roles import decide
from keystead_identity.views import view
from keystead_shared.contracts.identity import GRANTABLE_ROLES, GrantRole, MemberView
from keystead_shared.contracts.refusals import InvalidInput, NotFound


class Roles:
    def __init__(self, members: Members) -> None:
        self._members = members

    async def grant(self, command: GrantRole) -> MemberView:
        if command.role not in GRANTABLE_ROLES:
            raise InvalidInput(fields={"role": f"The role must be one of {', '.join(GRANTABLE_ROLES)}"})
        if (found := await self._members.find(command.name)) is None:
            raise NotFound("No member has that name")
        member, _ = await self._members.change(
            found.id, lambda member: decide.grant(member, command.role, command.actor)
        )
        return view(member)
