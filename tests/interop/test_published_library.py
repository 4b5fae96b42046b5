import json
import os
import subprocess

import pytest

from keystead_shared import crypto


@pytest.fixture(scope="module")
def library(node_project):
    def run(**request):
        result = subprocess.run(
            ["node", "client.cjs"], cwd=node_project, input=json.dumps(request), capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout.splitlines()[-1])

    return run


def test_the_library_signs_in_by_challenge(library, api, member):
    answer = library(action="signIn", url=api.url, username=member.username, mnemonic=member.mnemonic)
    assert answer["user"]["id"] == member.id
    assert api.accepts(answer["token"])


def test_the_library_and_this_package_exchange_messages_in_all_three_modes(library):
    mnemonic, ours, name, text = crypto.generate_mnemonic(), os.urandom(32), os.urandom(12), "Grüße, Keystead".encode()
    theirs = crypto.public_key_of(crypto.derive_private_key(mnemonic))
    answer = library(
        action="reply",
        mnemonic=mnemonic,
        replyTo=crypto.public_key_of(ours).hex(),
        recipientId=name.hex(),
        basic=crypto.encrypt(theirs, text).hex(),
        withLength=crypto.encrypt(theirs, text, with_length=True).hex(),
        multiple=crypto.encrypt_multiple({bytes(12): crypto.public_key_of(ours), name: theirs}, text).hex(),
    )
    assert crypto.decrypt(ours, bytes.fromhex(answer["basic"])) == text[::-1]
    assert crypto.decrypt(ours, bytes.fromhex(answer["withLength"])) == text[::-1]
    assert crypto.decrypt_multiple(name, ours, bytes.fromhex(answer["multiple"])) == text[::-1]
