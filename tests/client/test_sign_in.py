import os
import socket

import pytest

import keystead_client as errors
from keystead_shared import crypto
from tests.support.api import new_name, ok
from tests.support.provider import provider


async def test_a_phrase_a_key_and_a_password_each_sign_in(client, api, member):
    sessions = [
        await client.sign_in_with_key(member.username, member.mnemonic.upper()),
        await client.sign_in_with_key(member.email, member.key),
        await client.sign_in_with_password(member.email, member.password),
    ]
    expected = errors.Member(
        id=member.id,
        username=member.username,
        display_name=member.username,
        email=member.email,
        email_verified=False,
        roles=frozenset(["member"]),
        type="member",
    )
    for session in sessions:
        assert session.member == await client.verify(session.token) == expected
        assert session.token not in repr(session)
    assert client.token == sessions[-1].token


async def test_a_key_registers_and_enrols_a_device(client):
    name, phrase, device = new_name(), crypto.generate_mnemonic(), os.urandom(32)
    member_id = await client.register(name, f"{name}@example.com", phrase)
    with pytest.raises(errors.InvalidCredentials):
        await client.sign_in_with_key(name, device)
    await client.enrol_device(device, "Laptop")
    assert (await client.sign_in_with_key(name, device)).member.id == member_id
    with pytest.raises(errors.InvalidInput) as refusal:
        await client.register("no spaces", "nowhere", crypto.generate_mnemonic())
    assert set(refusal.value.fields) == {"username", "email"}


async def test_a_session_is_refreshed_and_ended(client, member):
    first = await client.sign_in_with_key(member.username, member.key, stay_signed_in=True)
    second = await client.refresh(first.refresh_token)
    assert second.refresh_token != first.refresh_token
    assert (await client.verify(second.token)).id == member.id
    await client.sign_out()
    await client.sign_out()
    for call in client.verify(first.token), client.refresh(second.refresh_token), client.account(member.id):
        with pytest.raises(errors.NotAuthenticated):
            await call


async def test_the_second_factor_is_given_at_once_or_afterwards(client, api, member):
    backup_code, authenticator = api.backup_codes(member)[0], api.enable_totp(member)
    with pytest.raises(errors.SecondFactorRequired) as required:
        await client.sign_in_with_password(member.username, member.password)
    with pytest.raises(errors.InvalidCredentials):
        await client.give_second_factor(required.value.pending_token, authenticator.wrong_code())
    assert client.token is None
    assert api.accepts((await client.give_second_factor(required.value.pending_token, backup_code)).token)
    assert api.accepts((await client.sign_in_with_key(member.username, member.key, code=authenticator.code())).token)


async def test_wrong_passwords_end_in_a_lock_that_says_how_long(client, member):
    refusals = []
    while len(refusals) < 20 and errors.Locked not in map(type, refusals):
        with pytest.raises(errors.KeysteadError) as refusal:
            await client.sign_in_with_password(member.username, "not the password")
        refusals.append(refusal.value)
    assert {type(each) for each in refusals[:-1]} == {errors.InvalidCredentials}
    assert (type(refusals[-1]), refusals[-1].retry_after > 0) == (errors.Locked, True)


@pytest.mark.parametrize("forgery", ["another key", "another nonce", "more bytes", "not hex"])
async def test_nothing_is_signed_that_the_pinned_server_did_not_sign(connect, api, server_key, forgery):
    real, stranger, asked = ok(api.post("request-direct-login"))["challenge"], os.urandom(32), []
    challenge = {
        "another key": real[:80] + crypto.sign(stranger, bytes.fromhex(real[:80])).hex(),
        "another nonce": real[:16] + "00" * 32 + real[80:],
        "more bytes": real + "00",
        "not hex": "z" * 208,
    }[forgery]
    shown = crypto.public_key_of(stranger).hex() if forgery == "another key" else server_key

    def answer(body):
        asked.append(body)
        return 200, {"challenge": challenge, "serverPublicKey": shown}, {}

    with provider(answer) as url, pytest.raises(errors.UntrustedServer, match=server_key):
        await connect(url).sign_in_with_key("ann", os.urandom(32))
    assert asked == [b""]


async def test_key_sign_in_needs_a_pin_and_a_valid_secret(connect, client, server_key):
    unpinned = connect(server_key=None)
    assert await unpinned.fetch_server_key() == server_key
    with pytest.raises(errors.UntrustedServer, match="server_key"):
        await unpinned.sign_in_with_key("ann", os.urandom(32))
    for secret, cause in ("abandon " * 12, "checksum"), (b"short", "32 bytes"):
        with pytest.raises(errors.InvalidInput, match=cause):
            await client.sign_in_with_key("ann", secret)


async def test_a_server_that_is_silent_or_gone_is_unavailable(connect):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(errors.Unavailable, match=url):
            await connect(url).verify("token")
        server.listen()
        with pytest.raises(errors.Unavailable, match="timed out"):
            await connect(url, timeout=0.05).verify("token")
