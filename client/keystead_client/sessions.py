"""Signing in and out. A client acts as whoever signed in last."""

from contextlib import suppress
from typing import TypeVar

import msgspec

from keystead_client.challenges import private_key_from, signed_challenge
from keystead_client.errors import InvalidCredentials, NotAuthenticated, SecondFactorRequired, Unavailable
from keystead_client.exchange import Ask, Connection, Exchange, Meanings, send
from keystead_client.members import User
from keystead_client.records import Session

T = TypeVar("T")

SIGNING_IN: Meanings = {401: InvalidCredentials}


class _Outcome(msgspec.Struct, rename="camel"):
    user: User | None = None
    token: str | None = None
    refresh_token: str | None = None
    pending_totp_token: str | None = None


def sign_in_with_key(
    connection: Connection, name: str, key: str | bytes, *, code: str | None = None, stay_signed_in: bool = False
) -> Exchange[Session]:
    """Sign in with a recovery phrase, or the 32 bytes of an identity key or device key. Neither is sent.

    With `stay_signed_in` the client keeps the key, and signs in again whenever its session has ended.
    """
    private_key = private_key_from(key)
    signed = yield from signed_challenge(connection, private_key)
    ask = Ask("POST", "/api/user/direct-challenge", signed | _named(name), meanings=SIGNING_IN)
    return (yield from _open(connection, ask, code, (name, private_key) if stay_signed_in else None))


def sign_in_with_password(
    connection: Connection, name: str, password: str, *, code: str | None = None
) -> Exchange[Session]:
    """`name` is a username or an email address. `code` is the second factor, for a member who has one."""
    ask = Ask("POST", "/api/user/login", _named(name) | {"password": password}, meanings=SIGNING_IN)
    return _open(connection, ask, code)


def give_second_factor(connection: Connection, pending_token: str, code: str) -> Exchange[Session]:
    """Finish a sign-in that raised `SecondFactorRequired`, with a TOTP code or a backup code."""
    return _open(connection, _second_factor(pending_token, code))


def refresh(connection: Connection, refresh_token: str) -> Exchange[Session]:
    """Get a fresh token and the next refresh token. Using the old one again ends the session."""
    return _open(connection, Ask("POST", "/api/user/refresh-token", {"refreshToken": refresh_token}))


def sign_out(connection: Connection) -> Exchange[None]:
    """End the client's session, if it has one."""
    connection.standing_key = None
    with suppress(NotAuthenticated):
        yield from as_member(connection, Ask("POST", "/api/user/logout"), object)
    connection.token = None


def as_member(connection: Connection, ask: Ask, shape: type[T]) -> Exchange[T]:
    if (token := connection.token) is None:
        raise NotAuthenticated("Sign in first")
    try:
        return (yield from send(connection, ask, shape, token))
    except NotAuthenticated:
        if connection.standing_key is None:
            raise
    if connection.token == token:  # Otherwise a concurrent call has signed in again already.
        try:
            yield from sign_in_with_key(connection, *connection.standing_key, stay_signed_in=True)
        except (InvalidCredentials, SecondFactorRequired):
            # Each further call would be another failed sign-in, until the member is locked out.
            connection.standing_key = None
            raise
    return (yield from send(connection, ask, shape, connection.token))


def _named(name: str) -> dict[str, str]:
    return {"email" if "@" in name else "username": name}


def _second_factor(pending_token: str, code: str) -> Ask:
    return Ask("POST", "/api/user/totp/verify", {"pendingTotpToken": pending_token, "code": code}, meanings=SIGNING_IN)


def _open(
    connection: Connection, ask: Ask, code: str | None = None, standing_key: tuple[str, bytes] | None = None
) -> Exchange[Session]:
    outcome = yield from send(connection, ask, _Outcome)
    if outcome.pending_totp_token and code:
        outcome = yield from send(connection, _second_factor(outcome.pending_totp_token, code), _Outcome)
    if outcome.pending_totp_token:
        raise SecondFactorRequired("This member signs in with a second factor", outcome.pending_totp_token)
    if not (outcome.user and outcome.token and outcome.refresh_token):
        raise Unavailable("The answer holds no session")
    connection.token, connection.standing_key = outcome.token, standing_key
    return Session(member=outcome.user.as_member(), token=outcome.token, refresh_token=outcome.refresh_token)
