"""Published by ledger. Streams: `account-<member id>`."""

from keystead_shared.contracts.event import Event, Id


class AccountOpened(Event, frozen=True):
    """A member's energy account was opened with its trial credit."""

    member_id: Id
    microjoules: int
    reputation: int


class AccountClosed(Event, frozen=True):
    """An erased member's account was closed. `microjoules` is the balance that lapsed."""

    member_id: Id
    microjoules: int
