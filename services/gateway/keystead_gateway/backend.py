from collections.abc import Coroutine
from typing import Any

from keystead_gateway.member_api.user import encoded_user
from keystead_gateway.recent_members import RecentMembers
from keystead_gateway.tokens import TokenChecker
from keystead_shared.contracts.challenge import IssueChallenge
from keystead_shared.contracts.command import Services


class Backend:
    """The services as one gateway process reaches them, with the little that it remembers."""

    def __init__(self, services: Services) -> None:
        self.ask = services.ask
        self.is_ready = services.is_ready
        self.tokens = TokenChecker(services)
        self.members = RecentMembers(services, encoded_user)
        self._server_public_key = ""

    def background(self) -> list[Coroutine[Any, Any, None]]:
        """What keeps its memory true. Without these it still answers rightly, by asking each time."""
        return [self.tokens.follow_feed(), self.members.follow_feed()]

    async def server_public_key(self) -> str:
        if not self._server_public_key:
            self._server_public_key = (await self.ask(IssueChallenge())).server_public_key
        return self._server_public_key
