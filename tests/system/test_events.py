import json

import psycopg
import pytest

from keystead_shared.contracts.event import PUBLISHERS
from tests.support.api import new_name, ok, refused
from tests.support.kafka import read_topic, write_topic
from tests.support.waiting import eventually


def live_a_little(api):
    member = api.register(displayName="Private Person", password=new_name(), headers={"User-Agent": "Private Phone"})
    signed = api.signed_challenge(member)
    token = ok(api.post("direct-challenge", signed))["token"]
    refused(api.post("direct-challenge", signed), 401)
    refused(api.try_login(member, "WrongPass123!"), 401)
    codes = ok(api.post("backup-codes", token=token))["backupCodes"]
    ok(api.post("logout", token=token))
    return member, [member.username, member.email, member.password, member.mnemonic, token, "Private P", *codes]


def test_what_a_member_does_reaches_audit_refusals_too(system):
    member, _ = live_a_little(system.api)
    system.settle()
    events = system.audited(member.id)
    assert sorted(event["type"] for event in events) == [
        *("AccountOpened", "BackupCodesIssued", "LoginFailed", "LoginFailed", "LoginSucceeded", "MemberRegistered"),
        *("NonceConsumed", "SessionOpened", "SessionOpened", "SessionRevoked", "TicketMailed"),
    ]
    reasons = [event["data"]["reason"] for event in events if event["type"] == "LoginFailed"]
    assert reasons == ["challenge_already_used", "invalid_password"]


def test_a_sign_in_under_an_unknown_name_is_an_event(system):
    trace = f"00-{new_name().encode().hex()}00-0123456789abcdef-01"
    refused(system.api.post("login", {"username": new_name(), "password": "x"}, headers={"traceparent": trace}), 401)
    (event,) = [json.loads(record) for record in system.records() if trace.encode() in record]
    assert (event["type"], event["data"]["reason"], event["data"]["member_id"]) == (
        "LoginFailed",
        "user_not_found",
        None,
    )


def test_nothing_personal_is_in_an_event_a_log_or_in_the_clear_at_rest(system):
    member, secrets = live_a_little(system.api)
    secrets.append(system.mailbox(member.email).token("Confirm"))
    system.settle()
    stored = system.dump()
    topics = repr([read_topic(system, service) for service in PUBLISHERS]) if system.on_kafka else stored
    assert member.id in stored
    assert member.id in topics
    everything = (stored + topics + system.logs()).lower()
    assert [secret for secret in secrets if secret.lower() in everything] == []


@pytest.mark.parametrize("change", ["UPDATE audit.log SET type = 'x'", "DELETE FROM audit.log", "TRUNCATE audit.log"])
def test_the_database_refuses_to_change_the_audit_log(embedded, change):
    with pytest.raises(psycopg.errors.RaiseException, match="append-only"):
        embedded.sql(change)


def test_events_cross_kafka_as_cloudevents_keyed_by_stream(cluster):
    member, _ = live_a_little(cluster.api)
    cluster.settle()
    for service, kind in [
        ("identity", "MemberRegistered"),
        ("challenge", "NonceConsumed"),
        ("session", "SessionRevoked"),
    ]:
        records = [record for record in read_topic(cluster, service) if member.id.encode() in record.value]
        (record,) = [record for record in records if json.loads(record.value)["type"] == kind]
        event = json.loads(record.value)
        assert (event["specversion"], event["source"], event["schemaversion"]) == ("1.0", f"keystead/{service}", 1)
        assert record.key.decode() == event["subject"]
        assert dict(record.headers)["content-type"] == b"application/cloudevents+json"


def test_duplicates_change_nothing_and_garbage_blocks_nothing(cluster):
    member = cluster.api.register()
    ok(cluster.api.post("recover", {"email": member.email, "mnemonic": member.mnemonic}))
    token = cluster.api.login(member)
    cluster.settle()
    before, garbage = cluster.audited(member.id), f"\xff{member.id}".encode("latin-1")
    duplicates = [record.value for record in read_topic(cluster, "identity") if member.id.encode() in record.value]
    write_topic(cluster, "identity", *duplicates, garbage, headers=[("odd", b"\xff"), ("null", None)])
    for consumer in ("audit", "ledger", "session"):
        eventually(lambda name=consumer: cluster.sql(f"SELECT 1 FROM {name}.dead_letters WHERE record = %s", garbage))
    cluster.settle()
    assert cluster.audited(member.id) == before
    assert ok(cluster.api.get("profile", token))["data"]["energyBalance"] == 1000
    assert {json.loads(record.value)["consumer"] for record in read_topic(cluster, "dead-letters")} == {
        "audit",
        "ledger",
        "session",
    }
    metrics = f"{cluster.settings['KEYSTEAD_AUDIT_URL']}/metrics"
    eventually(lambda: 'keystead_dead_letters_total{consumer="audit"}' in cluster.api.http.get(metrics).text)
