import base64
import json
from uuid import uuid4

from nacl.public import PrivateKey, PublicKey, SealedBox

from tests.support.api import ok
from tests.support.outsiders import APP_SIGNATURE


class SealedClient:
    key = PrivateKey.generate()
    public_key = bytes(key.public_key).hex()

    def __init__(self, api):
        self.api = api
        hello = {"signature": APP_SIGNATURE, "deviceId": uuid4().hex, "clientPublicKey": self.public_key}
        self.server_key = self.opened(ok(api.post("/api/getapi", hello)))["serverPublicKey"]

    @classmethod
    def opened(cls, body):
        return json.loads(SealedBox(cls.key).decrypt(base64.b64decode(body["encryptedData"])))

    def seal(self, raw=None, **fields):
        payload = raw or json.dumps({"clientPublicKey": self.public_key} | fields).encode()
        return {
            "encryptedData": base64.b64encode(
                SealedBox(PublicKey(bytes.fromhex(self.server_key))).encrypt(payload)
            ).decode()
        }

    def post(self, route, header=None, **fields):
        return self.api.post(f"/api/{route}", self.seal(**fields), header)

    def ask(self, route, **fields):
        return self.opened(ok(self.post(route, **fields)))
