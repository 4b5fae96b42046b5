"""secp256k1 keys, and where in a BIP32 tree each kind lives."""

import re

import coincurve
from bip32 import BIP32

from keystead_shared.crypto.errors import InvalidKey
from keystead_shared.crypto.mnemonics import mnemonic_to_seed

IDENTITY_PATH = "m/44'/60'/0'/0/0"
GIT_PATH = "m/44'/60'/0'/2/0"

_PATH = re.compile(r"m(/[0-9]{1,10}['hH]?)*")
_FIRST_HARDENED = 2**31


def device_path(index: int) -> str:
    if not 0 <= index < _FIRST_HARDENED:
        raise InvalidKey(f"a device index is between 0 and {_FIRST_HARDENED - 1}")
    return f"m/44'/60'/0'/1/{index}"


def derive_private_key(mnemonic: str | bytes, path: str = IDENTITY_PATH) -> bytes:
    if not _PATH.fullmatch(path) or any(int(n) >= _FIRST_HARDENED for n in re.findall("[0-9]+", path)):
        raise InvalidKey(f"a derivation path looks like {IDENTITY_PATH}")
    return bytes(BIP32.from_seed(mnemonic_to_seed(mnemonic)).get_privkey_from_path(path))


def public_key_of(private_key: bytes, *, compressed: bool = True) -> bytes:
    return load_private_key(private_key).public_key.format(compressed)


def load_private_key(private_key: bytes) -> coincurve.PrivateKey:
    if len(private_key) != 32:
        raise InvalidKey("a private key is 32 bytes")
    try:
        return coincurve.PrivateKey(private_key)
    except ValueError:
        raise InvalidKey("the private key is outside the range of secp256k1") from None


def load_public_key(public_key: bytes) -> coincurve.PublicKey:
    """Read a compressed key, or an uncompressed one with or without its prefix."""
    try:
        return coincurve.PublicKey(b"\x04" + public_key if len(public_key) == 64 else public_key)
    except ValueError:
        raise InvalidKey("a public key is a point on secp256k1, in 33, 64 or 65 bytes") from None
