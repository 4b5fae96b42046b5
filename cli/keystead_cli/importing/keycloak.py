"""A user of a Keycloak realm export. Roles, groups and attributes are not taken."""

import base64
import json
from dataclasses import replace
from typing import Any

from keystead_cli.importing.records import Unreadable, column_of, row_of
from keystead_identity.importing.rows import Row

_USUAL_OTP = {"subType": "totp", "algorithm": "HmacSHA1", "digits": 6, "period": 30}


def is_keycloak_user(record: dict[str, Any]) -> bool:
    return "credentials" in record and "password_hash" not in map(column_of, record)


def keycloak_row(line: int, user: dict[str, Any]) -> Row | Unreadable:
    if isinstance(row := row_of(line, user), Unreadable):
        return row
    row = replace(row, disabled=user.get("enabled") is False)
    try:
        for credential in user["credentials"]:
            if credential["type"] not in ("password", "otp"):
                continue
            secret, about = json.loads(credential["secretData"]), json.loads(credential["credentialData"])
            if credential["type"] == "password":
                row = replace(row, password_hash=_phc(secret, about))
            elif about.items() >= _USUAL_OTP.items():
                row = replace(row, totp_secret=row.totp_secret or _base32(secret["value"], about.get("secretEncoding")))
            else:
                return Unreadable(line, "Its second factor is not a 6-digit, 30-second SHA-1 TOTP, and would be lost")
        if not row.totp_secret and any(each["type"] == "webauthn" for each in user["credentials"]):
            return Unreadable(line, "Its second factor is a security key, and would be lost")
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        return Unreadable(line, "Its credentials lack their hashes. Use `kc.sh export`, not the admin console")
    return row


def _phc(secret: dict[str, Any], about: dict[str, Any]) -> str:
    rounds, tail = about["hashIterations"], f"{secret['salt']}${secret['value']}"
    if about["algorithm"] != "argon2":
        return f"${about['algorithm']}${rounds}${tail}"
    given = {name: values[0] for name, values in about["additionalParameters"].items()}
    version = {"1.3": 19, "1.0": 16}[given["version"]]
    return f"$argon2{given['type']}$v={version}$m={given['memory']},t={rounds},p={given['parallelism']}${tail}"


def _base32(value: str, encoding: str | None) -> str:
    key = base64.b32decode(value + "=" * (-len(value) % 8), casefold=True) if encoding == "BASE32" else value.encode()
    if len(key) < 10:
        raise ValueError("too short for a TOTP secret")
    return base64.b32encode(key).decode().rstrip("=")
