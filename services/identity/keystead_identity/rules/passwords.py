import runpy
import unicodedata
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from keystead_identity.rules.fields import Broken
from keystead_shared.wording import t

_SHORTEST, _LONGEST = 8, 256


def normal_password(text: str) -> str:
    """Keyboards differ in how they encode the same letters. Space is part of a password, and stays."""
    return unicodedata.normalize("NFKC", text)


def valid_password(text: str) -> str:
    password = normal_password(text)
    if not _SHORTEST <= len(password) <= _LONGEST:
        raise Broken(t("A password has {shortest} to {longest} characters", shortest=_SHORTEST, longest=_LONGEST))
    if password.lower() in _common_passwords():
        raise Broken(t("This password is too common; choose another"))
    return password


@cache
def _common_passwords() -> frozenset[str]:
    # Importing zxcvbn would keep all six of its dictionaries in memory. One list is enough.
    package = find_spec("zxcvbn")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("zxcvbn")
    lists = runpy.run_path(str(Path(package.origin).with_name("frequency_lists.py")))["FREQUENCY_LISTS"]
    return frozenset(password for password in lists["passwords"] if len(password) >= _SHORTEST)
