import os
import pty
import subprocess

import pytest
from click.testing import CliRunner

from keystead_cli.main import keystead
from keystead_shared import crypto
from tests.support.api import ok
from tests.support.provider import provider
from tests.support.system import KEYSTEAD, environment


@pytest.fixture
def home(tmp_path):
    return {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path)}


@pytest.fixture
def run(home, embedded):
    def run(*arguments, secrets=(), status=0):
        env = home | {"KEYSTEAD_URL": embedded.url, "KEYSTEAD_SERVER_KEY": None}
        piped = secrets if isinstance(secrets, bytes) else "".join(f"{each}\n" for each in secrets)
        result = CliRunner().invoke(keystead, arguments, piped, env, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.stderr if status else result.stdout.strip()

    return run


def test_a_new_phrase_gives_each_kind_of_key(run):
    phrase = run("key", "new")
    assert len(phrase.split()) == 24
    assert phrase != run("key", "new")
    for kind, tail in (["identity"], "0/0"), (["device"], "1/0"), (["device", "3"], "1/3"), (["git"], "2/0"):
        private = crypto.derive_private_key(phrase, f"m/44'/60'/0'/{tail}")
        assert run("key", *kind, "--private", secrets=[phrase]) == private.hex()
        assert run("key", *kind, secrets=[phrase]) == crypto.public_key_of(private).hex()


def test_login_prints_a_token_for_each_kind_of_secret(run, api, member):
    api.enrol(member, 2)
    device = run("key", "device", "2", "--private", secrets=[member.mnemonic])
    for method, secret in ("phrase", member.mnemonic), ("key", device), ("password", member.password):
        assert api.accepts(run("login", member.username, "--with", method, secrets=[secret]))
    code = api.enable_totp(member).code()
    assert "code: nothing came" in run("login", member.email, secrets=[member.mnemonic], status=1)
    assert api.accepts(run("login", member.email, secrets=[member.mnemonic, code]))


def test_on_a_terminal_the_phrase_is_asked_for_and_not_shown(home, api, member):
    ours, theirs = pty.openpty()
    command, env = [KEYSTEAD, "login", member.username, "--url", api.url], environment(**home)
    with subprocess.Popen(
        command, env=env, stdin=theirs, stdout=subprocess.PIPE, stderr=theirs, start_new_session=True
    ) as process:
        os.close(theirs)
        screen = b""
        while b"Recovery phrase: " not in screen:
            screen += os.read(ours, 1024)
        os.write(ours, f"{member.mnemonic}\n".encode())
        while b"Signed in" not in screen:
            screen += os.read(ours, 1024)
        assert api.accepts(process.stdout.read().decode().strip())
    os.close(ours)
    assert member.mnemonic.encode() not in screen


def test_a_changed_server_key_is_refused_until_it_is_given(run):
    keys, bodies = [os.urandom(32)], []

    def answer(body):
        bodies.append(body)
        challenge = bytes(40) + crypto.sign(keys[-1], bytes(40))
        return 200, {"challenge": challenge.hex(), "serverPublicKey": crypto.public_key_of(keys[-1]).hex()}, {}

    with provider(answer) as url:
        old = run("key", "server", "--url", url)
        assert f"Pinned the key {old}" in run("login", "ann", "--url", url, status=1)
        keys.append(os.urandom(32))
        new = run("key", "server", "--url", url)
        refusal = run("login", "ann", "--url", f"{url}/", "--with", "password", secrets=["a secret"], status=1)
        assert all(words in refusal for words in ("has changed", old, new, "--server-key"))
        assert "not the one given" in run("login", "ann", "--url", url, "--server-key", old, status=1)
        assert f"Pinned the key {new}" in run("login", "ann", "--url", url, "--server-key", new, status=1)
        assert run("login", "ann", "--url", url, status=1).startswith("Error: Recovery phrase")
    assert not any(bodies)


def test_a_new_address_that_passes_on_a_known_servers_challenge_is_refused(run, api, member):
    run("login", member.username, secrets=[member.mnemonic])
    with provider(lambda _: (200, ok(api.post("request-direct-login")), {})) as url:
        refusal = run("login", member.username, "--url", url, secrets=[member.mnemonic], status=1)
    assert f"shows the key of {api.url}" in refusal


@pytest.mark.parametrize(
    ("arguments", "secrets", "cause"),
    [
        (["key", "git"], ["abandon " * 11 + "abuot"], "word 12"),
        (["key", "identity"], [], "standard input"),
        (["key", "identity"], b"\xff\n", "UTF-8"),
        (["login", "ann", "--with", "key"], ["zz"], "64 hex digits"),
        (["login", "ann", "--with", "key"], ["00" * 32], "range"),
        (["login", "ann", "--url", "accounts.example.com"], [], "https://"),
        (["login", "ann", "--server-key", "02"], [], "server key"),
        (["login", "\udcff", "--with", "password"], ["secret"], "UTF-8"),
        (["login", "nobody-at-all"], ["abandon " * 11 + "about"], "Invalid credentials"),
    ],
)
def test_bad_input_is_named(run, arguments, secrets, cause):
    assert cause in run(*arguments, secrets=secrets, status=1)


def test_a_damaged_pin_file_is_not_taken_for_a_first_use(run, tmp_path):
    run("login", "ann", status=1)
    (file,) = tmp_path.rglob("known_servers")
    file.write_text(file.read_text().split()[0])
    assert f"Line 1 of {file}" in run("login", "ann", status=1)
