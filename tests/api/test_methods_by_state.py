"""Every way in, against every state of an account. A new method must join `METHODS`: the last test sees to that.

A method gets ready while the account is in good standing, and returns its final request, to be made later.
"""

import pytest

from tests.support.api import ok, refused

NEW = "NewPass456!"


def password(system, member):
    return "login", {"username": member.username, "password": member.password}


def identity_key(system, member):
    return "direct-challenge", system.api.signed_challenge(member)


def device_key(system, member):
    return "direct-challenge", system.api.signed_challenge(member, system.api.enrol(member)[0])


def mnemonic(system, member):
    return "recover", {"email": member.email, "mnemonic": member.mnemonic, "newPassword": NEW}


def backup_code(system, member):
    return "backup-code", {"username": member.username, "code": system.api.backup_codes(member)[0], "newPassword": NEW}


def mailed_link(system, member):
    ok(system.api.post("request-email-login", {"email": member.email}))
    return "email-login", {"token": system.mailbox(member.email).token("sign-in")}


METHODS = [password, identity_key, device_key, mnemonic, backup_code, mailed_link]


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@pytest.fixture
def attempt(system, member, method):
    path, body = method(system, member)
    return lambda: system.api.post(path, body)


def test_in_good_standing_it_signs_in(api, attempt):
    assert api.accepts(ok(attempt())["token"])


def test_with_a_second_factor_it_gives_no_session_and_changes_nothing_until_the_code(api, member, attempt):
    authenticator = api.enable_totp(member)
    response = attempt()
    pending = ok(response)["pendingTotpToken"]
    assert ok(response).keys() == {"message", "pendingTotpToken"}
    assert "Set-Cookie" not in response.headers
    assert not api.accepts(pending)
    assert api.accepts(member.token)
    refused(api.try_login(member, NEW), 401)
    refused(api.post("totp/verify", {"code": authenticator.wrong_code()}, pending), 401)
    assert api.accepts(ok(api.post("totp/verify", {"code": authenticator.code()}, pending))["token"])


def test_with_the_password_locked_only_the_password_is_refused(api, member, method, attempt):
    for _ in range(5):
        refused(api.try_login(member, "WrongPass123!"), 401)
    assert attempt().status_code == (423 if method is password else 200)


def test_banned_it_is_refused(system, admin, member, method, attempt):
    ok(system.api.post(f"/api/admin/members/{member.id}/ban", token=admin.token))
    refused(attempt(), 401 if method is mailed_link else 403)  # A ban voids the links that are out.
    assert not system.api.accepts(member.token)


def test_erased_it_is_refused(api, member, attempt):
    ok(api.call("DELETE", "account", {"password": member.password}, member.token))
    refused(attempt(), 401)


def test_every_open_route_that_can_answer_with_a_token_is_in_the_table(embedded):
    document = ok(embedded.api.get("/schema/openapi.json"))

    def gives_token(node):
        if isinstance(node, dict) and "$ref" in node:
            return gives_token(document["components"]["schemas"][node["$ref"].rpartition("/")[2]])
        children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
        return (isinstance(node, dict) and "token" in node.get("properties", ())) or any(map(gives_token, children))

    found = {
        path.removeprefix("/api/user/")
        for path, operations in document["paths"].items()
        for operation in operations.values()
        if "security" not in operation and gives_token(operation["responses"])
    }
    # These make an account, or go on with a sign-in that a method in the table began.
    others = {"register", "totp/verify", "refresh-token"}
    assert found - others == {method(embedded, embedded.api.register())[0] for method in METHODS}
