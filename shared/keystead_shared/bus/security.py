"""How a client proves itself to Kafka, and checks the broker."""

import ssl
from dataclasses import dataclass, field
from typing import Any

from keystead_shared.settings import Environment

_MECHANISMS = ("SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN")


@dataclass(frozen=True)
class KafkaSecurity:
    tls: ssl.SSLContext | None = None
    user: str = ""
    password: str = field(default="", repr=False)
    mechanism: str = _MECHANISMS[0]

    @classmethod
    def read(cls, env: Environment) -> "KafkaSecurity":
        user, password = env.text("KEYSTEAD_KAFKA_USER"), env.text("KEYSTEAD_KAFKA_PASSWORD")
        if user or password:
            env.required("KEYSTEAD_KAFKA_USER")
            env.required("KEYSTEAD_KAFKA_PASSWORD")
        if (mechanism := env.text("KEYSTEAD_KAFKA_MECHANISM", _MECHANISMS[0]).upper()) not in _MECHANISMS:
            env.refuse("KEYSTEAD_KAFKA_MECHANISM", f"must be one of {', '.join(_MECHANISMS)}")
        return cls(_read_tls(env, signs_in=bool(user)), user, password, mechanism)

    def options(self) -> dict[str, Any]:
        transport = "SSL" if self.tls else "PLAINTEXT"
        if not self.user:
            return {"security_protocol": transport, "ssl_context": self.tls}
        return {
            "security_protocol": f"SASL_{transport}",
            "ssl_context": self.tls,
            "sasl_mechanism": self.mechanism,
            "sasl_plain_username": self.user,
            "sasl_plain_password": self.password,
        }


def _read_tls(env: Environment, signs_in: bool) -> ssl.SSLContext | None:
    authorities = env.text("KEYSTEAD_KAFKA_CA")
    # A password travels without TLS only where the operator says so.
    if not env.flag("KEYSTEAD_KAFKA_TLS", signs_in or bool(authorities)):
        if authorities:
            env.refuse("KEYSTEAD_KAFKA_CA", "is set, but KEYSTEAD_KAFKA_TLS is off")
        return None
    try:
        return ssl.create_default_context(cafile=authorities or None)
    except (OSError, ValueError):
        env.refuse("KEYSTEAD_KAFKA_CA", "must be the path of a readable PEM file of certificates")
        return None
