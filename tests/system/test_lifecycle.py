import json
import secrets
import signal
import socket
import stat

import psutil
import pytest

from keystead_cli.local.child import is_alive
from keystead_cli.local.kafka_jars import find_jars, find_java
from keystead_shared.contracts.event import PUBLISHERS
from keystead_shared.settings import SetupError
from tests.support.api import ok
from tests.support.kafka import read_topic
from tests.support.needs import lacking
from tests.support.system import System, fails_with, is_ready, keystead, succeeds
from tests.support.waiting import eventually

NEWER = ("ledger schema is at revision 9999", "newer Keystead")


def published(system, *channels):
    return {record.value for channel in channels for record in read_topic(system, channel)}


def family(system):
    return psutil.Process(system.process.pid).children(recursive=True)


def test_up_prints_its_address_and_keeps_its_secrets_private_and_its_writes_durable(embedded):
    assert f"curl {embedded.url}/api/user/register" in embedded.output.read_text()
    assert {stat.S_IMODE(file.stat().st_mode) for file in (embedded.data / "secrets").iterdir()} == {0o600}
    assert stat.S_IMODE(embedded.data.stat().st_mode) == stat.S_IMODE(embedded.data.parent.stat().st_mode) == 0o700
    assert embedded.sql("SHOW fsync") == embedded.sql("SHOW synchronous_commit") == [("on",)]


def test_a_second_up_on_the_same_folder_or_port_is_refused(embedded, tmp_path):
    fails_with(keystead("up", "--data", embedded.data, "--port", 1), "already running", str(embedded.data))
    fails_with(keystead("up", "--data", tmp_path / "data", "--port", embedded.port), str(embedded.port), "in use")
    assert is_ready(embedded.url)


def test_everything_acknowledged_survives_kill_9(tmp_path):
    with System(tmp_path / "a folder with spaces") as system:
        members = []
        for with_children in (False, True):
            members.append(system.api.register())
            ended = system.api.login(members[-1])
            ok(system.api.post("logout", token=ended))
            for process in [*(family(system) if with_children else []), system.process]:
                process.kill()
            system.process.wait()
            system.start()
            assert all(system.api.accepts(member.token) and system.api.login(member) for member in members)
            assert not system.api.accepts(ended)
        postgres = system.child("postgres")
        postgres.kill()
        eventually(lambda: not is_alive(postgres) and system.api.try_login(members[0]).status_code == 200)
        system.settle()
        (system.data / "secrets/JWT_SECRET").rename(tmp_path / "moved")
        fails_with(system.cli("rewrap", "identity"), "Restart it first")
        children = family(system)
        system.process.send_signal(signal.SIGINT)
        assert system.process.wait(60) == 0
        assert not any(map(is_alive, children))
    fails_with(keystead("up", "--data", system.data, "--port", system.port), "JWT_SECRET is missing")
    (tmp_path / "moved").rename(system.data / "secrets/JWT_SECRET")
    assert "is stopped" in system.cli("admin", "grant", members[0].id, "auditor").stderr
    assert "Faults: 0" in system.cli("audit", "reconcile", "--wait", "0").stdout
    wrong_key = {"MNEMONIC_ENCRYPTION_KEY": secrets.token_hex(32)}
    fails_with(keystead("up", "--data", system.data, "--port", system.port, env=wrong_key), "MNEMONIC_ENCRYPTION_KEY")


def test_a_folder_moves_to_a_kafka_of_its_own_with_its_history_and_back(tmp_path):
    try:
        find_java(), find_jars()
    except SetupError as error:
        lacking(f"Kafka tests skipped. {error}")
    with System(tmp_path / "data") as system:
        first = system.api.register()
        ok(system.api.post("direct-challenge", system.api.signed_challenge(first)))
        system.settle()
        checkpoints = {document for (document,) in system.sql("SELECT document FROM audit.checkpoints")}
    with System(tmp_path / "data", "--kafka") as system:
        assert system.api.accepts(first.token)
        eventually(lambda: published(system, *PUBLISHERS) == set(system.records()))
        eventually(lambda: published(system, "checkpoints") >= checkpoints)
        assert "Faults: 0" in succeeds(system.cli("audit", "reconcile"))
        system.child("audit").suspend()
        second, children = system.api.register(), family(system)
        eventually(lambda: not system.sql("SELECT 1 FROM identity.outbox"))
        assert not system.audited(second.id)
        succeeds(system.cli("backup", "--out", tmp_path / "backup"))
        system.child("audit").kill()
        assert system.stop() == 0
        assert not any(map(is_alive, children))
    assert "KEYSTEAD_KAFKA_PREFIX" in keystead("restore", tmp_path / "backup", "--data", tmp_path / "restored").stderr
    # In both, audit lacks events that only Kafka was to bring it.
    for name in ("data", "restored"):
        with System(tmp_path / name) as system:
            assert system.api.accepts(second.token)
            system.settle()


def test_a_database_of_the_operators_is_used_and_backed_up_and_refused_once_it_is_newer(database_url, tmp_path):
    with System(tmp_path / "data", KEYSTEAD_DATABASE_URL=database_url) as system:
        member = system.api.register()
        assert system.sql("SELECT count(*) FROM identity.streams") == [(1,)]
        assert not (system.data / "postgres").exists()
    backup = ("backup", "--out", tmp_path / "backup")
    fails_with(system.cli(*backup), "KEYSTEAD_DATABASE_URL is not set")
    fails_with(system.cli(*backup, env={"KEYSTEAD_DATABASE_URL": f"{database_url}_none"}), "does not exist")
    assert not list(tmp_path.glob("*backup*"))
    succeeds(system.cli(*backup, env={"KEYSTEAD_DATABASE_URL": database_url}))
    succeeds(keystead("restore", tmp_path / "backup", "--data", tmp_path / "restored"))
    assert member.id in succeeds(keystead("admin", "show", member.username, "--data", tmp_path / "restored"))
    either = keystead(*backup, "--data", tmp_path / "restored", env={"KEYSTEAD_DATABASE_URL": database_url})
    fails_with(either, "has a PostgreSQL of its own")

    system.sql("UPDATE ledger.alembic_version SET version_num = '9999'")
    env = system.settings | {"KEYSTEAD_KAFKA_SERVERS": ""}
    succeeds(system.cli(*backup, env=env))
    for command in (("up", "--data", system.data, "--port", system.port), ("migrate",)):
        fails_with(keystead(*command, env=env), *NEWER)
    serve = ("serve", "ledger", "--port", system.port)
    fails_with(keystead(*serve, env=env | {"KEYSTEAD_KAFKA_SERVERS": f"127.0.0.1:{system.port}"}), *NEWER)
    fails_with(keystead("restore", tmp_path / "backup", "--data", tmp_path / "new/data"), *NEWER)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(("tools", "missing"), [([], "Java 17"), (["java"], "Maven")])
def test_without_java_or_maven_a_message_says_what_to_install(tmp_path, tools, missing):
    for tool in tools:
        (tmp_path / tool).write_text("#!/bin/sh\necho 'openjdk version \"17.0.1\"' >&2\n")
        (tmp_path / tool).chmod(0o755)
    env = {"PATH": str(tmp_path), "JAVA_HOME": "", "XDG_CACHE_HOME": str(tmp_path)}
    result = keystead("up", "--kafka", "--data", tmp_path / "data", "--port", System(tmp_path).port, env=env)
    fails_with(result, missing, "apt install", "KEYSTEAD_KAFKA_SERVERS")


def test_serve_names_every_missing_or_weak_setting():
    fails_with(
        keystead("serve", "session", env={"JWT_SECRET": "secret"}),
        "JWT_SECRET is weak",
        "KEYSTEAD_SESSION_TOKEN is not set",
    )
    fails_with(
        keystead("serve", "identity"), "MNEMONIC_HMAC_SECRET", "MNEMONIC_ENCRYPTION_KEY", "KEYSTEAD_DATABASE_URL"
    )
    fails_with(keystead("serve", "gateway"), "KEYSTEAD_IDENTITY_URL", "KEYSTEAD_IDENTITY_TOKEN")


def test_serve_asks_for_migrate_and_migrate_can_run_twice(database_url):
    env = {"KEYSTEAD_DATABASE_URL": database_url}
    ledger = env | {
        "KEYSTEAD_LEDGER_TOKEN": secrets.token_hex(32),
        "KEYSTEAD_LEDGER_KEY": secrets.token_hex(32),
        "KEYSTEAD_KAFKA_SERVERS": "127.0.0.1:1",
    }
    fails_with(keystead("serve", "ledger", env=ledger), "keystead migrate")
    assert [keystead("migrate", env=env).returncode for _ in range(2)] == [0, 0]
    fails_with(keystead("migrate", env={"KEYSTEAD_DATABASE_URL": f"{database_url}_none"}), "does not exist")


def test_a_request_in_flight_is_answered_before_a_process_stops(cluster):
    member = cluster.api.register()
    with cluster.replica("gateway") as (url, process):
        body = json.dumps({"username": member.username, "password": member.password}).encode()
        head = "POST /api/user/login HTTP/1.1\r\nHost: x\r\n"
        head += f"Expect: 100-continue\r\nContent-Length: {len(body)}\r\n\r\n"
        with socket.create_connection(("127.0.0.1", int(url.rpartition(":")[2])), timeout=30) as connection:
            connection.sendall(head.encode())
            assert connection.recv(1024).startswith(b"HTTP/1.1 100")
            process.terminate()
            eventually(lambda: not is_ready(url))
            connection.sendall(body)
            assert connection.recv(1024).startswith(b"HTTP/1.1 200")
