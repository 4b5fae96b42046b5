"""A real broker for the tests, and a plain client to look at it with."""

import asyncio
import os
from contextlib import contextmanager

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from keystead_cli.local.folder import DataFolder
from keystead_cli.local.kafka import LocalKafka
from keystead_shared.settings import SetupError
from tests.support.needs import lacking


class BrokerFromJars:
    def __init__(self, folder, **options):
        try:
            self._kafka = LocalKafka(DataFolder(folder), **options)
        except SetupError as error:
            lacking(f"Kafka tests skipped. {error}")
        self.servers = self._kafka.servers

    def start(self):
        asyncio.run(self._kafka.child.start())
        asyncio.run(self._kafka.child.wait_until(self._kafka.is_ready))

    def stop(self):
        asyncio.run(self._kafka.child.stop())

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


@contextmanager
def any_broker(folder):
    if servers := os.environ.get("KEYSTEAD_KAFKA_SERVERS"):
        yield servers
    elif _docker_runs():
        from testcontainers.kafka import KafkaContainer

        with KafkaContainer().with_kraft() as container:
            yield container.get_bootstrap_server()
    else:
        with BrokerFromJars(folder) as broker:
            yield broker.servers


def _docker_runs():
    import docker

    try:
        return docker.from_env(timeout=5).ping()
    except (docker.errors.DockerException, OSError):
        return False


def _place(system, channel):
    settings = system.settings
    return settings["KEYSTEAD_KAFKA_SERVERS"], f"{settings.get('KEYSTEAD_KAFKA_PREFIX', 'keystead')}.{channel}"


def read_topic(system, channel):
    servers, topic = _place(system, channel)

    async def read():
        async with AIOKafkaConsumer(topic, bootstrap_servers=servers, auto_offset_reset="earliest") as consumer:
            partitions = [TopicPartition(topic, number) for number in consumer.partitions_for_topic(topic)]
            records = []
            for partition, end in (await consumer.end_offsets(partitions)).items():
                while await consumer.position(partition) < end:
                    records += (await consumer.getmany(partition, timeout_ms=1000)).get(partition, [])
            return records

    return asyncio.run(read())


def write_topic(system, channel, *values, key=b"test", headers=None):
    servers, topic = _place(system, channel)

    async def write():
        async with AIOKafkaProducer(bootstrap_servers=servers, acks="all") as producer:
            for value in values:
                await producer.send_and_wait(topic, value, key, headers=headers)

    asyncio.run(write())
