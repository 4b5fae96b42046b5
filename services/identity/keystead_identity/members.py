"""Finding and changing members, for the handlers of every method."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn

from keystead_identity.admission import Attempt, admit, turn_away
from keystead_identity.rules.names import folded
from keystead_identity.state import MEMBER, STRANGER, Erased, Member, existing
from keystead_shared.contracts.identity_events import EndsSessions
from keystead_shared.contracts.refusals import InvalidCredentials
from keystead_shared.contracts.session import Cutoff
from keystead_shared.crypto.hashes import keyed_hash
from keystead_shared.eventstore.aggregate import Decision, Fact
from keystead_shared.eventstore.store import EventStore


class Changed(NamedTuple):
    member: Member
    cutoff: Cutoff | None


class Members:
    def __init__(self, store: EventStore, hash_key: bytes) -> None:
        self.store = store
        self._hash_key = hash_key

    def name_hash(self, name: str) -> str:
        return keyed_hash(self._hash_key, f"name:{folded(name)}")

    def key_hash(self, public_key: bytes) -> str:
        return keyed_hash(self._hash_key, f"key:{public_key.hex()}")

    def ip_hash(self, address: str | None) -> str | None:
        return keyed_hash(self._hash_key, f"address:{address}") if address else None

    async def get(self, member_id: str) -> Member:
        return existing(await self.store.load(MEMBER, member_id))

    async def find(self, name: str) -> Member | None:
        found = await self.store.find(MEMBER, f"{'email' if '@' in name else 'username'}:{self.name_hash(name)}")
        return found if isinstance(found, Member) else None

    async def change(self, member_id: str, decide: Callable[[Member], Decision]) -> Changed:
        member, cutoff = await self.execute(member_id, decide)
        return Changed(existing(member), cutoff)

    async def execute(
        self, member_id: str, decide: Callable[[Member], Decision]
    ) -> tuple[Member | Erased, Cutoff | None]:
        """Return the new state, and the cutoff if the decision ends sessions."""
        decision: Decision = ()

        def decide_and_note(member: Member | Erased | None) -> Decision:
            nonlocal decision
            decision = decide(existing(member))
            return decision

        member = await self.store.execute(MEMBER, member_id, decide_and_note)
        facts = decision if isinstance(decision, Sequence) else ()
        cutoffs = [fact.event.cutoff() for fact in facts if isinstance(fact.event, EndsSessions)]
        return member, cutoffs[-1] if cutoffs else None

    async def log_in(self, member_id: str, attempt: Attempt, effects: Sequence[Fact] = ()) -> Changed:
        return await self.change(member_id, lambda member: admit(member, attempt, effects))

    async def refuse(self, member: Member | None, name: str, method: str, address: str | None) -> NoReturn:
        """Record a failed attempt. It takes the same steps whether or not anyone holds the name."""
        attempt = Attempt(method, self.ip_hash(address), proved_epoch=None)
        if member:
            await self.log_in(member.id, attempt)
        else:
            user_hash = self.name_hash(name)
            await self.store.execute(STRANGER, user_hash, lambda known: turn_away(known, user_hash, attempt))
        raise InvalidCredentials
