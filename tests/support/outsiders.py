"""What Google and Telegram would sign, made here with keys of our own."""

import hashlib
import hmac
import json
import time
from functools import cache
from urllib.parse import quote, urlencode
from uuid import uuid4

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

CLIENT_ID = "keystead-tests.apps.googleusercontent.com"
BOT_TOKEN = "1234567:a-token-for-tests"
APP_SIGNATURE = "AB:CD:the-official-app"


@cache
def rsa_key(name):
    return rsa.generate_private_key(65537, 2048)


def google_keys(*names):
    jwk = jwt.algorithms.RSAAlgorithm.to_jwk
    return {
        "keys": [
            jwk(rsa_key(name).public_key(), as_dict=True) | {"kid": name, "alg": "RS256"} for name in names or ["first"]
        ]
    }


def google_token(kid="first", signer=None, **claims):
    usual = {"iss": "https://accounts.google.com", "aud": CLIENT_ID, "exp": int(time.time()) + 3600, "jti": uuid4().hex}
    person = {"sub": uuid4().hex, "email": f"{uuid4().hex}@gmail.com", "email_verified": True}
    return jwt.encode(usual | person | claims, rsa_key(signer or kid), "RS256", {"kid": kid})


def _hash(fields, secret):
    return hmac.new(
        secret, "\n".join(f"{name}={fields[name]}" for name in sorted(fields)).encode(), "sha256"
    ).hexdigest()


def init_data(user_id, name="Ann + Bob", age=0, quote_via=quote, safe="", bot_token=BOT_TOKEN):
    user = json.dumps(
        {"id": user_id, "first_name": name, "username": "ann", "photo_url": "https://t.me/a.svg"}, separators=(",", ":")
    )
    fields = {
        "user": user.replace("/", r"\/"),
        "query_id": uuid4().hex,
        "start_param": "",
        "signature": "c2ln",
        "auth_date": int(time.time()) - age,
    }
    secret = hmac.new(b"WebAppData", bot_token.encode(), "sha256").digest()
    return urlencode(fields | {"hash": _hash(fields, secret)}, safe=safe, quote_via=quote_via)


def login_widget(user_id, age=0):
    fields = {"id": user_id, "first_name": uuid4().hex, "auth_date": int(time.time()) - age}
    return fields | {"hash": _hash(fields, hashlib.sha256(BOT_TOKEN.encode()).digest())}
