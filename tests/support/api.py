import time
from dataclasses import dataclass
from uuid import uuid4

import httpx
import pyotp

from keystead_shared.crypto import derive_private_key, device_path, public_key_of, sign
from tests.support.waiting import eventually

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


class Authenticator:
    """Gives each code once. The step before the present one is used last, and never in its final seconds."""

    def __init__(self, secret):
        self.secret, self._used = secret, set()

    def code(self):
        return pyotp.HOTP(self.secret).at(eventually(self._unused_step))

    def wrong_code(self):
        near = {pyotp.HOTP(self.secret).at(int(time.time()) // 30 + n) for n in range(-2, 4)}
        return next(code for code in map("{:06}".format, range(9)) if code not in near)

    def _unused_step(self):
        present, seconds = divmod(int(time.time()), 30)
        steps = [
            step for step in (present, present + 1, present - 1)[: 3 if seconds < 20 else 2] if step not in self._used
        ]
        self._used.update(steps[:1])
        return steps[0] if steps else None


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

    def enable_totp(self, member):
        authenticator = Authenticator(ok(self.post("totp/setup", token=member.token))["secret"])
        ok(self.post("totp/confirm", {"code": authenticator.code()}, member.token))
        return authenticator

    def backup_codes(self, member, **evidence):
        return ok(self.post("backup-codes", evidence or None, member.token))["backupCodes"]

    def possession(self, key):
        challenge = ok(self.post("request-direct-login"))["challenge"]
        return {
            "publicKey": public_key_of(key).hex(),
            "challenge": challenge,
            "signature": sign(key, bytes.fromhex(challenge)).hex(),
        }

    def enrol(self, member, index=0):
        """Return the device's private key and its id."""
        key = derive_private_key(member.mnemonic, device_path(index))
        return key, ok(self.post("devices", self.possession(key) | {"name": "Laptop"}, member.token), 201)["device"][
            "id"
        ]

    def accepts(self, token):
        status = self.get("verify", token).status_code
        assert status in (200, 401)
        return status == 200
