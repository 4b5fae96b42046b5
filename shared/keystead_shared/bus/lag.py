from collections.abc import Sequence

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from keystead_shared.background import close_in_time
from keystead_shared.bus.topics import KafkaSettings


async def consumer_lag(kafka: KafkaSettings, service: str, channels: Sequence[str]) -> int:
    """The records past the group's committed offsets. It is the group's figure, whichever replica asks."""
    admin, reader = AIOKafkaAdminClient(**kafka.connection()), AIOKafkaConsumer(**kafka.connection())
    try:
        await admin.start()
        await reader.start()
        topics = await admin.describe_topics([kafka.name(channel) for channel in channels])
        partitions = [TopicPartition(it["topic"], each["partition"]) for it in topics for each in it["partitions"]]
        committed = await admin.list_consumer_group_offsets(kafka.name(service), partitions=partitions)
        done = {partition: max(0, mark.offset) for partition, mark in committed.items()}
        return sum(max(0, end - done.get(each, 0)) for each, end in (await reader.end_offsets(partitions)).items())
    finally:
        await close_in_time(reader.stop())
        await close_in_time(admin.close())
