"""Who may call a guarded route, whatever the framework."""

import logging
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from keystead_client.clients import AsyncKeystead
from keystead_client.errors import KeysteadError, NotAuthenticated
from keystead_client.records import Member

log = logging.getLogger("keystead_client")


class TurnedAway(Exception):
    def __init__(self, status: int, reason: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(reason)
        self.status, self.reason, self.headers = status, reason, headers or {}


@dataclass(frozen=True)
class Admission:
    keystead: AsyncKeystead
    optional: bool
    roles: Collection[str] | None
    types: Collection[str] | None
    match_all: bool

    def __post_init__(self) -> None:
        for name, wanted in ("roles", self.roles), ("types", self.types):
            # An empty list, perhaps from a missing setting, must not open a route to every member.
            if wanted is not None and (isinstance(wanted, str) or not wanted):
                raise ValueError(f"{name} is a list of one or more names")
        if self.optional and (self.roles or self.types):
            raise ValueError("a guard that asks for roles or types cannot be optional")

    async def admit(self, headers: Iterable[tuple[bytes, bytes]]) -> Member | None:
        given = [value for name, value in headers if name.lower() == b"authorization"]
        if not given and self.optional:
            return None
        words = b" ".join(given).decode("latin-1").split()
        if len(given) != 1 or len(words) != 2 or words[0].lower() != "bearer":
            raise _unauthenticated("Send one Authorization header: Bearer, then the token")
        member = await self._member_of(words[1])
        if not self._allows(member):
            wanted = dict.fromkeys([*(self.roles or ()), *(self.types or ())])
            raise TurnedAway(403, f"This needs: {(' and ' if self.match_all else ' or ').join(wanted)}")
        return member

    async def _member_of(self, token: str) -> Member:
        try:
            return await self.keystead.verify(token)
        except NotAuthenticated:
            raise _unauthenticated("The token is not valid") from None
        except KeysteadError as error:
            log.warning("A token could not be checked: %s", error)
            wait = {"Retry-After": str(error.retry_after or 1)}
            raise TurnedAway(503, "The token cannot be checked just now", wait) from None

    def _allows(self, member: Member) -> bool:
        roles, types = self.roles or (), self.types or ()
        if self.match_all or not (roles or types):
            return member.roles.issuperset(roles) and (not types or member.type in types)
        return not member.roles.isdisjoint(roles) or member.type in types


def _unauthenticated(reason: str) -> TurnedAway:
    return TurnedAway(401, reason, {"WWW-Authenticate": "Bearer"})
