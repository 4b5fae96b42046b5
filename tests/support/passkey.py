"""A WebAuthn authenticator in software: ES256, with no attestation."""

import base64
import hashlib
import json
import os

import cbor2
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.api import ok


def b64(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class Passkey:
    def __init__(self, api):
        self.api, self.id, self.key = api, os.urandom(20), ec.generate_private_key(ec.SECP256R1())

    @classmethod
    def enrolled(cls, api, token):
        passkey = cls(api)
        ok(api.post("/api/auth/passkey/register", passkey.creation(token), token))
        return passkey

    def creation(self, token, origin=None):
        options = ok(self.api.post("/api/auth/passkey/register/challenge", token=token))["challenge"]
        point = self.key.public_key().public_numbers()
        cose = cbor2.dumps({1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)})
        data = self._header(options["rp"]["id"], 0x45, 0) + bytes(16) + len(self.id).to_bytes(2) + self.id + cose
        response = {
            "clientDataJSON": b64(self._client_data("create", options, origin)),
            "attestationObject": b64(cbor2.dumps({"fmt": "none", "attStmt": {}, "authData": data})),
        }
        return {"challenge": options["challenge"], "credential": self._credential(response), "label": "My phone"}

    def assertion(self, verified=True, count=0, origin=None):
        options = ok(self.api.post("/api/auth/passkey/authenticate/challenge"))["challenge"]
        data, client_data = (
            self._header(options["rpId"], 0x05 if verified else 0x01, count),
            self._client_data("get", options, origin),
        )
        signature = self.key.sign(data + hashlib.sha256(client_data).digest(), ec.ECDSA(hashes.SHA256()))
        response = {"clientDataJSON": b64(client_data), "authenticatorData": b64(data), "signature": b64(signature)}
        return {"challenge": options, "assertion": self._credential(response)}

    def _header(self, domain, flags, count):
        return hashlib.sha256(domain.encode()).digest() + bytes([flags]) + count.to_bytes(4)

    def _client_data(self, kind, options, origin):
        return json.dumps(
            {
                "type": f"webauthn.{kind}",
                "challenge": options["challenge"],
                "origin": origin or self.api.url.replace("127.0.0.1", "localhost"),
            }
        ).encode()

    def _credential(self, response):
        return {"id": b64(self.id), "rawId": b64(self.id), "type": "public-key", "response": response}
