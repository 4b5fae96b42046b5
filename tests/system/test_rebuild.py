import random

from keystead_shared.contracts.event import PUBLISHERS
from tests.support.api import new_name, ok, refused
from tests.support.outsiders import init_data
from tests.support.system import fails_with, succeeds


def act(system, members, rng):
    api = system.api
    if len(members) < 3 or rng.random() < 0.1:
        members.append(api.register())
    member, password = rng.choice(members), new_name()
    match rng.choice(
        [
            "key",
            "wrong",
            "change",
            "recover",
            "codes",
            "settings",
            "logout",
            "refresh",
            "device",
            "totp",
            "energy",
            "telegram",
            "sign up",
            "erase",
        ]
    ):
        case "key":
            ok(api.post("direct-challenge", api.signed_challenge(member)))
        case "wrong":
            refused(api.post("login", {"username": rng.choice([member.username, "stranger"]), "password": "x"}), 401)
            api.login(member)
        case "change":
            ok(api.post("change-password", {"currentPassword": member.password, "newPassword": password}, member.token))
            member.password = password
        case "recover":
            member.token = ok(api.post("recover", {"email": member.email, "mnemonic": member.mnemonic}))["data"][
                "token"
            ]
        case "codes":
            code = rng.choice(ok(api.post("backup-codes", token=member.token))["backupCodes"])
            ok(api.post("recover-backup", {"backupCode": code}, member.token))
        case "settings":
            ok(api.post("settings", {"displayName": new_name(), "darkMode": rng.random() < 0.5}, member.token))
        case "logout":
            ok(api.post("logout", token=api.login(member)))
        case "refresh":
            refreshed = ok(api.post("refresh-token", {"refreshToken": ok(api.try_login(member))["refreshToken"]}))
            member.token = ok(api.get("refresh-token", refreshed["token"]))["token"]
        case "device":
            _, device_id = api.enrol(member, rng.randrange(10**6))
            if rng.random() < 0.5:
                ok(api.call("DELETE", f"devices/{device_id}", token=member.token))
        case "totp":
            ok(api.post("totp/disable", {"code": api.enable_totp(member).code()}, member.token))
        case "energy":
            for kind in rng.choices(["credit", "charge", "reserve"], k=3):
                body, headers = (
                    {"amount": rng.randint(1, 900), "memo": new_name(), "ttlSeconds": 3600},
                    {"Idempotency-Key": new_name()},
                )
                response = api.post(
                    f"/api/ledger/accounts/{member.id}/{kind}", body, system.admin.token, headers=headers
                )
                assert response.status_code in (200, 409)
        case "telegram":
            assert api.post("/api/auth/telegram", {"initData": init_data(rng.randrange(3))}).is_success
        case "sign up":
            ok(api.post("/api/auth/register", {"email": f"{new_name()}@example.com"}))
        case "erase":
            ok(api.call("DELETE", "account", {"password": member.password}, member.token))
            members.remove(member)
            return member
    return None


def test_rebuilt_state_equals_live_state_row_for_row(system):
    rng, members = random.Random(3), []
    erased = [member for _ in range(70) if (member := act(system, members, rng))]
    assert erased
    system.settle()

    def rows(service):
        return [system.sql(f"SELECT * FROM {service}.{table} ORDER BY 1") for table in ("streams", "claims")]

    for service in PUBLISHERS:
        live = rows(service)
        assert live[0]
        system.sql(f"UPDATE {service}.streams SET state = 'spoilt'; DELETE FROM {service}.claims")
        assert f"Rebuilt {len(live[0])} streams" in succeeds(system.cli("rebuild", service))
        assert rows(service) == live
    assert all(system.api.accepts(member.token) and system.api.login(member) for member in members)
    assert not any(system.api.accepts(member.token) for member in erased)


def test_the_log_is_not_state_and_cannot_be_rebuilt(embedded):
    fails_with(embedded.cli("rebuild", "audit"), "reconcile")
