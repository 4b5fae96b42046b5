"""Where Kafka is, what the topics are called, and how they are made."""

import re
import ssl
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.conn import create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError, TopicAlreadyExistsError, for_code

from keystead_shared.background import close_in_time
from keystead_shared.bus.security import KafkaSecurity
from keystead_shared.settings import Environment, SetupError


@dataclass(frozen=True)
class KafkaSettings:
    servers: tuple[str, ...]
    prefix: str
    partitions: int
    security: KafkaSecurity = field(default_factory=KafkaSecurity)

    @classmethod
    def read(cls, env: Environment) -> "KafkaSettings":
        env.required("KEYSTEAD_KAFKA_SERVERS")
        servers, prefix = env.items("KEYSTEAD_KAFKA_SERVERS"), env.text("KEYSTEAD_KAFKA_PREFIX", "keystead")
        if not all(re.fullmatch(r"[^/\s]+:[0-9]{1,5}", server) for server in servers):
            env.refuse("KEYSTEAD_KAFKA_SERVERS", "must be host:port pairs, separated by commas")
        if not re.fullmatch("[A-Za-z0-9._-]{1,100}", prefix):
            env.refuse("KEYSTEAD_KAFKA_PREFIX", "may hold only letters, digits, `.`, `_` and `-`")
        return cls(servers, prefix, env.integer("KEYSTEAD_KAFKA_PARTITIONS", 4, 1, 1000), KafkaSecurity.read(env))

    def name(self, channel: str) -> str:
        """The name of a channel's topic, or of a service's consumer group."""
        return f"{self.prefix}.{channel}"

    def connection(self) -> dict[str, Any]:
        """Options for one of aiokafka's own clients."""
        return {"bootstrap_servers": list(self.servers), "request_timeout_ms": 15_000, **self.security.options()}

    def not_answering(self, error: KafkaError) -> SetupError:
        return SetupError(f"Kafka at {', '.join(self.servers)} does not answer: {error}")

    async def explain(self, error: KafkaError) -> SetupError:
        """aiokafka reports a bad certificate or password as an absent broker, so one more connection finds out."""
        place = f"Kafka at {', '.join(self.servers)}"
        if "Authorization" in type(error).__name__:
            return SetupError(f"{place} does not allow this account that: {error}")
        if not isinstance(error, KafkaConnectionError) or not (self.security.tls or self.security.user):
            return self.not_answering(error)
        host, _, port = self.servers[0].rpartition(":")
        try:
            (await create_conn(host.strip("[]"), int(port), request_timeout_ms=3000, **self.security.options())).close()
        except ssl.SSLCertVerificationError as cause:
            return SetupError(f"{place} is not trusted: {cause.verify_message}. See KEYSTEAD_KAFKA_CA.")
        except (ssl.SSLError, ConnectionResetError, KafkaConnectionError):
            return SetupError(f"{place} broke off the handshake. See KEYSTEAD_KAFKA_TLS.")
        except KafkaError as cause:
            return SetupError(f"{place} refused KEYSTEAD_KAFKA_USER, its password or its mechanism: {cause}")
        except OSError:
            pass
        return self.not_answering(error)


async def create_topics(kafka: KafkaSettings, channels: Iterable[str]) -> None:
    """Topics are kept for ever, on up to three brokers. One that exists is left as it is."""
    admin = AIOKafkaAdminClient(**kafka.connection())
    try:
        await admin.start()
        replicas = min(3, len((await admin.describe_cluster())["brokers"]))
        config = {
            "retention.ms": "-1",
            "retention.bytes": "-1",
            "min.insync.replicas": str(max(1, replicas - 1)),
        }
        topics = [NewTopic(kafka.name(each), kafka.partitions, replicas, topic_configs=config) for each in channels]
        for topic, code, *_ in (await admin.create_topics(topics)).topic_errors:
            if code not in (0, TopicAlreadyExistsError.errno):
                raise SetupError(f"Kafka refused to create the topic {topic}: {for_code(code).__name__}")
    except KafkaError as error:
        raise await kafka.explain(error) from None
    finally:
        await close_in_time(admin.close())
