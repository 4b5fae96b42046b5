"""English BIP39 phrases, read as people write them down."""

import re
import unicodedata

from mnemonic import Mnemonic

from keystead_shared.crypto.errors import InvalidMnemonic
from keystead_shared.crypto.hashes import keyed_hash
from keystead_shared.wording import t

_BIP39 = Mnemonic("english")
_WORDS = frozenset(_BIP39.wordlist)
_LENGTHS = (12, 15, 18, 21, 24)
_SEPARATORS = re.compile(r"""[\s,;.:()#*"'\-\u2022\u200b\ufeff]+""")
_GLUED_NUMBER = re.compile(r"(?<![^ ])([0-9]{1,2})(?=[a-z])")


def generate_mnemonic() -> str:
    return _BIP39.generate(strength=256)


def normalize_mnemonic(mnemonic: str | bytes) -> str:
    """Return the one spelling of a valid phrase: lowercase words with single spaces."""
    text = mnemonic.decode(errors="replace") if isinstance(mnemonic, bytes) else mnemonic
    words = _words_in_order(text)
    if len(words) not in _LENGTHS:
        raise InvalidMnemonic(t("a phrase has 12, 15, 18, 21 or 24 words, and this has {count}", count=len(words)))
    for position, word in enumerate(words, start=1):
        if word not in _WORDS:
            raise InvalidMnemonic(t("word {position} is not in the BIP39 English word list", position=position))
    phrase = " ".join(words)
    if not _BIP39.check(phrase):
        raise InvalidMnemonic(t("the checksum fails, so a word is wrong or out of order"))
    return phrase


def mnemonic_to_seed(mnemonic: str | bytes) -> bytes:
    return Mnemonic.to_seed(normalize_mnemonic(mnemonic))


def mnemonic_hmac(secret: bytes, mnemonic: str | bytes) -> str:
    """HMAC-SHA256 of the normalised phrase, as 64 hex digits."""
    return keyed_hash(secret, normalize_mnemonic(mnemonic))


def _words_in_order(text: str) -> list[str]:
    spaced = _SEPARATORS.sub(" ", unicodedata.normalize("NFKD", text).lower())
    tokens = _GLUED_NUMBER.sub(r"\1 ", spaced).split()
    words = [token for token in tokens if not _is_number(token)]
    labels = [int(token) for token in tokens[::2] if _is_number(token)]
    # A list copied from two columns reads 1, 7, 2, 8, ...: its numbers give the order.
    if sorted(labels) == list(range(1, len(words) + 1)):
        return [word for _, word in sorted(zip(labels, words, strict=True))]
    return words


def _is_number(token: str) -> bool:
    return len(token) <= 2 and token.isascii() and token.isdigit()
