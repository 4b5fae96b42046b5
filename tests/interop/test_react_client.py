"""The auth client of `@digitaldefiance/express-suite-react-components`, as published."""

import json
import subprocess

import pytest

from keystead_shared.crypto import generate_mnemonic
from tests.support.api import PASSWORD, Authenticator, bad_fields, new_name, refused


class Thrown(Exception):
    pass


@pytest.fixture
def system(embedded):
    return embedded


@pytest.fixture(scope="module")
def react(node_project, embedded):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(["node", "react_client.cjs", embedded.url], cwd=node_project, **pipes) as node:

        def call(*request):
            print(json.dumps(request), file=node.stdin, flush=True)
            answer = json.loads(node.stdout.readline())
            if "thrown" in answer:
                raise Thrown(answer["thrown"])
            return answer["result"]

        yield call


@pytest.fixture
def user(react, member):
    signed_in = react("directLogin", member.mnemonic, member.username)
    react("store", "authToken", signed_in["token"])
    return signed_in["user"]


@pytest.mark.parametrize("password", [PASSWORD, None])
@pytest.mark.parametrize("brings_phrase", [False, True])
def test_it_registers_signs_in_by_challenge_and_verifies(react, password, brings_phrase):
    name, own = new_name(), generate_mnemonic() if brings_phrase else None
    registered = react("register", name, f"{name}@example.com", "Europe/Paris", password, own, "Zoë", True)
    assert registered.get("success"), registered
    for named in (name, None), (None, f"{name}@example.com"):
        user = react("verifyToken", react("directLogin", own or registered["mnemonic"], *named)["token"])
        assert (user["username"], user["displayName"], user["directChallenge"]) == (name, "Zoë", True)
        assert react("settingsOf", user)["timezone"] == "Europe/Paris"


def test_a_member_who_chose_no_password_has_none(react, api):
    name = new_name()
    assert react("register", name, f"{name}@example.com", "UTC")["success"]
    refused(api.post("login", {"username": name, "password": PASSWORD}), 401)
    for others in {}, {"timezone": None}:
        assert "password" in bad_fields(api.try_register(password=None, **others))
    assert "password" in bad_fields(api.try_register(password="", timezone="UTC"))
    assert "publicKey" in bad_fields(api.try_register(password=None, publicKey="", challenge="", signature=""))


def test_it_shows_refusals_and_marks_their_fields(react, member):
    refusal = react("register", new_name(), "nowhere", "UTC", "short")
    assert {each["path"] for each in refusal["errors"] if each["msg"]} == {"email", "password"}
    assert react("directLogin", generate_mnemonic(), member.username) == {"error": "Invalid credentials"}
    assert react("verifyToken", "forged") == {"error": "Not authenticated"}


def test_it_refreshes_a_token_until_logout(react, api, user):
    refreshed = react("refreshToken")
    assert refreshed["user"]["id"] == react("verifyToken", refreshed["token"])["id"] == user["id"]
    api.post("logout", token=refreshed["token"])
    with pytest.raises(Thrown):
        react("refreshToken")


def test_it_saves_settings_in_each_of_its_languages(react, user):
    for language in "en-US", "en-GB", "fr", "es", "de", "zh-CN", "ja", "uk":
        changes = {"timezone": "Asia/Tokyo", "currency": "JPY", "darkMode": True, "siteLanguage": language}
        react("post", "/user/settings", react("settingsOf", user | changes))
        assert react("get", "/user/settings")["settings"].items() >= changes.items()
        assert react("settingsOf", react("get", "/user/verify")["user"]).items() >= changes.items()


def test_it_makes_backup_codes_and_signs_in_with_each_once(react, api, member, user):
    assert react("get", "/user/backup-codes")["codeCount"] == 0
    void = react("post", "/user/backup-codes", {"password": member.password})["backupCodes"]
    codes = react("post", "/user/backup-codes", {"mnemonic": member.mnemonic})["backupCodes"]
    assert react("backupCodeLogin", member.username, codes[0], False, False)["codeCount"] == 9
    for code in codes[0], void[1]:
        assert react("backupCodeLogin", member.username, code, False, False)["status"] == 401
    recovered = react("backupCodeLogin", member.email, codes[1], True, True, "another good password")
    assert (recovered["user"]["id"], recovered["codeCount"]) == (member.id, 8)
    assert api.accepts(api.login(member, "another good password"))


def test_it_sets_up_uses_resets_and_disables_totp(react, member, user):
    backup_code = react("post", "/user/backup-codes", {"password": member.password})["backupCodes"][0]
    offer = react("setupTotp")
    assert offer["secret"] in offer["provisioningUri"]
    first = Authenticator(offer["secret"])
    assert react("confirmTotp", first.code()) == {"success": True}
    assert react("get", "/user/settings")["settings"]["totpEnabled"] is True
    pending = react("directLogin", member.mnemonic, member.username)["pendingTotpToken"]
    assert react("verifyTotpLogin", pending, first.wrong_code()) == {"error": "Invalid code"}
    assert react("verifyToken", react("verifyTotpLogin", pending, first.code())["token"])["id"] == member.id
    second = Authenticator(react("resetTotp", backup_code)["secret"])
    assert react("confirmTotp", second.code()) == {"success": True}
    assert react("disableTotp", second.code()) == {"success": True}
    assert react("directLogin", member.mnemonic, member.username)["user"]["id"] == member.id


def test_its_backup_code_sign_in_is_no_way_around_totp(react, api, member):
    codes = api.backup_codes(member)
    api.enable_totp(member)
    assert react("backupCodeLogin", member.username, codes[0], False, False) == {"error": "TOTP code required"}
    pending = react("directLogin", member.mnemonic, member.username)["pendingTotpToken"]
    assert "error" in react("verifyTotpLogin", pending, codes[0])
    assert react("verifyTotpLogin", pending, codes[1])["user"]["id"] == member.id


def test_it_signs_in_by_mail_and_changes_the_password(react, system, api):
    member = system.verified_member()
    react("requestEmailLogin", member.email)
    signed_in = react(
        "emailChallengeLogin", member.mnemonic, system.mailbox(member.email).token("sign-in"), member.email
    )
    react("store", "authToken", signed_in["token"])
    assert react("changePassword", member.password, "another good password") == {"success": True}
    assert api.accepts(api.login(member, "another good password"))
