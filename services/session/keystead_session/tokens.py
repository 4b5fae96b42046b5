import secrets
from datetime import datetime, timedelta

import jwt

from keystead_session.state import Session
from keystead_shared.contracts.refusals import NotAuthenticated
from keystead_shared.contracts.session import Bearer


class Tokens:
    def __init__(self, secret: str, lifetime: timedelta) -> None:
        self._secret = secret
        self._lifetime = lifetime

    def expiry(self, now: datetime) -> datetime:
        return now.replace(microsecond=0) + self._lifetime

    def sign(self, session: Session, username: str, member_type: str, now: datetime) -> str:
        claims = {
            "memberId": session.member_id,
            "username": username,
            "type": member_type,
            "iat": now,
            "exp": self.expiry(now),
            "sid": session.id,
            "jti": secrets.token_urlsafe(9),
        }
        return jwt.encode(claims, self._secret, "HS256")

    def read(self, token: str) -> Bearer:
        try:
            # Another replica's clock may be ahead, so a token from the near future is not an error.
            claims = jwt.decode(
                token, self._secret, ["HS256"], {"require": ["exp", "memberId", "sid"], "verify_iat": False}
            )
        except jwt.ExpiredSignatureError:
            raise NotAuthenticated("The token has expired") from None
        except jwt.InvalidTokenError:
            raise NotAuthenticated("The token is not valid") from None
        return Bearer(str(claims["memberId"]), str(claims["sid"]), int(claims["exp"]))
