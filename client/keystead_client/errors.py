from collections.abc import Mapping


class KeysteadError(Exception):
    """Its text is for people, and may change or be translated. Branch on the class."""

    def __init__(
        self,
        message: str,
        *,
        status: int | None = None,
        fields: Mapping[str, str] | None = None,
        retry_after: int | None = None,
    ) -> None:
        super().__init__(message)
        self.status = status
        self.fields = dict(fields or {})
        self.retry_after = retry_after


class InvalidInput(KeysteadError):
    pass


class InvalidCredentials(KeysteadError):
    """The name, password, key or code is wrong."""


class SecondFactorRequired(KeysteadError):
    def __init__(self, message: str, pending_token: str = "") -> None:
        super().__init__(message)
        self.pending_token = pending_token


class NotAuthenticated(KeysteadError):
    """The token is missing, expired or revoked."""


class Forbidden(KeysteadError):
    pass


class NotFound(KeysteadError):
    pass


class Conflict(KeysteadError):
    pass


class NotEnoughEnergy(Conflict):
    pass


class KeyReused(KeysteadError):
    """The idempotency key was used for another request."""


class Locked(KeysteadError):
    pass


class TooManyRequests(KeysteadError):
    pass


class UntrustedServer(KeysteadError):
    """No key is pinned, or the challenge is not signed by it. Nothing was signed."""


class Unavailable(KeysteadError):
    """The one error that leaves the outcome open: the request may or may not have taken effect."""
