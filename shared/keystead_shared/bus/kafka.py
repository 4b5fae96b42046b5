"""Cluster mode: FastStream on aiokafka, set up so that nothing is lost.

Both ends connect in the background, because a service must serve while Kafka is down.
"""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from typing import Any

from aiokafka import ConsumerRecord
from aiokafka.errors import KafkaError
from faststream import AckPolicy
from faststream.kafka import KafkaBroker, Topic
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from keystead_shared.background import close_in_time, persist
from keystead_shared.bus.consumer import Consumer
from keystead_shared.bus.relay import BATCH, Outgoing, Publisher
from keystead_shared.bus.security import KafkaSecurity
from keystead_shared.bus.topics import KafkaSettings
from keystead_shared.contracts.event import PUBLISHERS

_TIMEOUT_SECONDS = 10


class KafkaPublisher:
    def __init__(self, kafka: KafkaSettings) -> None:
        self._kafka = kafka
        self._broker: KafkaBroker | None = None
        self._unconfirmed: list[asyncio.Future[Any]] = []
        self._turn = asyncio.Lock()

    async def publish(self, channel: str, records: Sequence[Outgoing]) -> None:
        async with asyncio.timeout(_TIMEOUT_SECONDS), self._turn:
            # An idempotent producer never gives up on a record. Waiting for those of an earlier,
            # timed-out call keeps a long outage from queueing the same batch over and over.
            await self._confirm()
            broker, topic = await self._connect(), self._kafka.name(channel)
            headers = {"content-type": "application/cloudevents+json" if channel in PUBLISHERS else "application/json"}
            for key, value in records:
                sent = await broker.publish(value, topic, key=key.encode(), headers=headers, no_confirm=True)
                self._unconfirmed.append(sent)
            await self._confirm()

    async def aclose(self) -> None:
        broker, self._broker = self._broker, None
        if broker:
            await close_in_time(broker.stop())  # All that is unconfirmed is still in an outbox.

    async def _connect(self) -> KafkaBroker:
        if self._broker is None:
            broker = _broker(self._kafka, enable_idempotence=True, max_batch_size=256 * 1024)
            self._broker = await _start(self._kafka, broker)
        return self._broker

    async def _confirm(self) -> None:
        if not self._unconfirmed:
            return
        await asyncio.wait(self._unconfirmed)
        settled, self._unconfirmed = self._unconfirmed, []
        if errors := [error for sent in settled if (error := sent.exception())]:
            await self.aclose()  # A refused batch leaves a hole in the producer's sequence numbers.
            raise errors[0]


async def consume(kafka: KafkaSettings, consumer: Consumer, publisher: Publisher) -> None:
    """Feed the consumer until cancelled. Offsets are committed only after it has committed the batch."""
    name = consumer.database.schema

    async def handle(records: list[bytes]) -> None:
        await persist(f"Handling events in {name}", lambda: consumer.deliver(records, publisher))

    def subscribed() -> KafkaBroker:
        broker = _broker(kafka, consumer_only=True)
        broker.subscriber(
            *(Topic(kafka.name(source), declare=False) for source in consumer.sources),
            group_id=kafka.name(name),
            batch=True,
            max_records=BATCH,
            batch_timeout_ms=100,
            auto_offset_reset="earliest",
            ack_policy=AckPolicy.NACK_ON_ERROR,
            no_reply=True,
            parser=_without_headers,
            decoder=_as_bytes,
        )(handle)
        return broker

    broker = await persist(f"Subscribing {name} to Kafka", lambda: _start(kafka, subscribed()))
    try:
        await asyncio.Future()
    finally:
        await close_in_time(broker.stop())


def _broker(kafka: KafkaSettings, **options: Any) -> KafkaBroker:
    return KafkaBroker(
        list(kafka.servers),
        security=_security(kafka.security),
        request_timeout_ms=_TIMEOUT_SECONDS * 1000,
        retry_backoff_ms=250,
        graceful_timeout=1,
        logger=None,
        apply_types=False,
        serializer=None,
        **options,
    )


def _security(security: KafkaSecurity) -> BaseSecurity:
    if not security.user:
        return BaseSecurity(security.tls)
    login = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}[security.mechanism]
    return login(security.user, security.password, security.tls)


async def _start(kafka: KafkaSettings, broker: KafkaBroker) -> KafkaBroker:
    try:
        await broker.start()
    except BaseException as error:
        await close_in_time(broker.stop())
        if isinstance(error, KafkaError):
            raise await kafka.explain(error) from None
        raise
    return broker


async def _without_headers(
    records: tuple[ConsumerRecord, ...], parse: Callable[[tuple[ConsumerRecord, ...]], Awaitable[Any]]
) -> Any:
    # FastStream fails a whole batch on one header that is null or not UTF-8. We read none.
    return await parse(tuple(replace(record, headers=()) if record.headers else record for record in records))


async def _as_bytes(message: Any) -> Any:
    return message.body
