import asyncio
from collections.abc import Sequence

from keystead_shared.bus.consumer import Consumer
from keystead_shared.bus.relay import Outgoing


class DirectBus:
    """Embedded mode: a batch is published once every consumer of its channel has committed it."""

    def __init__(self, consumers: Sequence[Consumer]) -> None:
        self._consumers = consumers

    async def publish(self, channel: str, records: Sequence[Outgoing]) -> None:
        values = [record.value for record in records]
        deliveries = [each.deliver(values, self) for each in self._consumers if channel in each.sources]
        # A consumer that fails must not keep the batch from the others.
        for outcome in await asyncio.gather(*deliveries, return_exceptions=True):
            if isinstance(outcome, BaseException):
                raise outcome
