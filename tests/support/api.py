from dataclasses import dataclass
from uuid import uuid4

import httpx

from keystead_shared.crypto import derive_private_key, sign

PASSWORD = "SecurePass123!"


def new_name():
    return f"m{uuid4().hex[:14]}"


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def refused(response, status):
    """The body of a failure, once it is seen to have the standard shape."""
    body = ok(response, status)
    assert isinstance(body["message"], str)
    assert isinstance(body["error"], str)
    assert body["statusCode"] == status
    return body


def bad_fields(response):
    entries = refused(response, 400)["errors"]
    assert all((entry["path"], entry["msg"]) == (entry["field"], entry["message"]) for entry in entries)
    return {entry["field"]: entry["message"] for entry in entries}


@dataclass
class Member:
    id: str
    username: str
    email: str
    password: str
    mnemonic: str
    token: str

    @property
    def key(self):
        return derive_private_key(self.mnemonic)


class Api:
    """A path without a leading slash is under /api/user."""

    def __init__(self, url):
        self.url = url
        self.http = httpx.Client(timeout=60, trust_env=False, limits=httpx.Limits(max_connections=256))

    def call(self, method, path, body=None, token=None, headers=None, **options):
        headers = (headers or {}) | ({"Authorization": f"Bearer {token}"} if token else {})
        url = self.url + (path if path.startswith("/") else f"/api/user/{path}")
        return self.http.request(method, url, json=body, headers=headers, **options)

    def get(self, path, token=None, **options):
        return self.call("GET", path, None, token, **options)

    def post(self, path, body=None, token=None, **options):
        return self.call("POST", path, body, token, **options)

    def try_register(self, headers=None, **fields):
        name = new_name()
        body = {"username": name, "email": f"{name}@example.com", "password": PASSWORD} | fields
        return self.post("register", body, headers=headers)

    def register(self, headers=None, **fields):
        name = new_name()
        fields = {"username": name, "email": f"{name}@example.com", "password": PASSWORD} | fields
        data = ok(self.try_register(headers, **fields), 201)["data"]
        mnemonic = fields.get("mnemonic") or data["mnemonic"]
        return Member(
            data["memberId"], fields["username"], fields["email"], fields["password"], mnemonic, data["token"]
        )

    def try_login(self, member, password=None, **options):
        return self.post("login", {"username": member.username, "password": password or member.password}, **options)

    def login(self, member, password=None, **options):
        return ok(self.try_login(member, password, **options))["token"]

    def signed_challenge(self, member, key=None):
        challenge = ok(self.post("request-direct-login"))["challenge"]
        signature = sign(key or member.key, bytes.fromhex(challenge)).hex()
        return {"challenge": challenge, "signature": signature, "username": member.username}

    def accepts(self, token):
        status = self.get("verify", token).status_code
        assert status in (200, 401)
        return status == 200
