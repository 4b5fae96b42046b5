"""Member cryptography, byte-compatible with `@digitaldefiance/ecies-lib`. These names are public."""

from keystead_shared.crypto.ecies import decrypt, encrypt
from keystead_shared.crypto.errors import CryptoError, DecryptionFailed, InvalidKey, InvalidMnemonic
from keystead_shared.crypto.hashes import sha3_512
from keystead_shared.crypto.key_wrapping import WrappedKey, unwrap_key, wrap_key
from keystead_shared.crypto.keys import (
    GIT_PATH,
    IDENTITY_PATH,
    derive_private_key,
    device_path,
    public_key_of,
)
from keystead_shared.crypto.mnemonics import (
    generate_mnemonic,
    mnemonic_hmac,
    mnemonic_to_seed,
    normalize_mnemonic,
)
from keystead_shared.crypto.multi_recipient import decrypt_multiple, encrypt_multiple
from keystead_shared.crypto.signatures import sign, verify

__all__ = [
    "GIT_PATH",
    "IDENTITY_PATH",
    "CryptoError",
    "DecryptionFailed",
    "InvalidKey",
    "InvalidMnemonic",
    "WrappedKey",
    "decrypt",
    "decrypt_multiple",
    "derive_private_key",
    "device_path",
    "encrypt",
    "encrypt_multiple",
    "generate_mnemonic",
    "mnemonic_hmac",
    "mnemonic_to_seed",
    "normalize_mnemonic",
    "public_key_of",
    "sha3_512",
    "sign",
    "unwrap_key",
    "verify",
    "wrap_key",
]
