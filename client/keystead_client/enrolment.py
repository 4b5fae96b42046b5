"""Making a key known to Keystead, which sees only its public half."""

import msgspec

from keystead_client.challenges import possession
from keystead_client.exchange import Ask, Connection, Exchange, send
from keystead_client.sessions import SIGNING_IN, as_member


class _NewMember(msgspec.Struct, rename="camel"):
    member_id: str
    token: str | None


class _Registered(msgspec.Struct):
    data: _NewMember


class _Device(msgspec.Struct):
    id: str


class _Enrolled(msgspec.Struct):
    device: _Device


def register(
    connection: Connection, username: str, email: str, key: str | bytes, *, password: str | None = None
) -> Exchange[str]:
    """Create a member from a recovery phrase or a private key, sign in, and return the member's id."""
    body = {"username": username, "email": email, "password": password, **(yield from possession(connection, key))}
    registered = yield from send(connection, Ask("POST", "/api/user/register", body, meanings=SIGNING_IN), _Registered)
    connection.token, connection.standing_key = registered.data.token, None
    return registered.data.member_id


def enrol_device(connection: Connection, key: bytes, name: str) -> Exchange[str]:
    """Let another private key sign the member in, and return the device's id. Takes a session under 10 minutes old."""
    body = {"name": name, **(yield from possession(connection, key))}
    return (yield from as_member(connection, Ask("POST", "/api/user/devices", body), _Enrolled)).device.id
