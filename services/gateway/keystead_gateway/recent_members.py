import time
from collections import OrderedDict

from keystead_shared.contracts.command import Services
from keystead_shared.contracts.identity.account import ReadMember
from keystead_shared.contracts.identity.member import MemberView

_LAG_SECONDS = 1


class RecentMembers:
    """Members as identity saw them at most a second ago, and never older than this gateway's own writes."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._generation = 0
        self._views: OrderedDict[str, tuple[float, MemberView]] = OrderedDict()

    async def get(self, member_id: str) -> MemberView:
        asked, generation = time.monotonic(), self._generation
        if (known := self._views.get(member_id)) and asked < known[0]:
            return known[1]
        view = await self._services.ask(ReadMember(member_id))
        while self._views and next(iter(self._views.values()))[0] <= asked:
            self._views.popitem(last=False)
        if generation == self._generation:
            self._views[member_id] = (asked + _LAG_SECONDS, view)
            self._views.move_to_end(member_id)
        return view

    def forget(self, member_id: str) -> None:
        self._generation += 1
        self._views.pop(member_id, None)
