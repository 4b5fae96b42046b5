"""The one place where a failure becomes an HTTP response in the standard shape."""

import logging
from http import HTTPStatus
from typing import Any

import msgspec
from litestar import Request, Response
from litestar.exceptions import HTTPException, ValidationException
from litestar.openapi import ResponseSpec

from keystead_gateway.screening import MAX_BODY
from keystead_shared.contracts import refusals
from keystead_shared.contracts.refusals import Refusal

log = logging.getLogger(__name__)

_STATUSES: dict[type[Refusal], int] = {
    refusals.InvalidInput: 400,
    refusals.NameTaken: 400,
    refusals.MnemonicInUse: 400,
    refusals.InvalidTicket: 400,
    refusals.InvalidCredentials: 401,
    refusals.WrongPassword: 401,
    refusals.InvalidBackupCode: 401,
    refusals.InvalidChallenge: 401,
    refusals.ChallengeExpired: 401,
    refusals.ChallengeAlreadyUsed: 401,
    refusals.NotAuthenticated: 401,
    refusals.InvalidCode: 401,
    refusals.Forbidden: 403,
    refusals.Banned: 403,
    refusals.EmailNotVerified: 403,
    refusals.FreshProofRequired: 403,
    refusals.NotFound: 404,
    refusals.Conflict: 409,
    refusals.KeyReused: 422,
    refusals.Locked: 423,
    refusals.TooManyRequests: 429,
    refusals.CaptchaRequired: 429,
    refusals.Unavailable: 503,
}
PROOF_FAILURES = (401, 403, 423)
SIGN_IN_FAILURES = (*PROOF_FAILURES, 429)
_DETAILS = {404: "No such route", 413: f"The body is larger than {MAX_BODY // 1024} KiB"}


class FieldError(msgspec.Struct):
    """Some clients read `field` and `message`, others `path` and `msg`."""

    field: str
    message: str
    path: str
    msg: str


class Error(msgspec.Struct, rename="camel", omit_defaults=True):
    message: str
    error: str
    status_code: int
    errors: list[FieldError] = []
    captcha_required: bool = False


def errors(*statuses: int) -> dict[int, ResponseSpec]:
    """For a route's OpenAPI entry: its own failures, and those that any route can have."""
    return {
        status: ResponseSpec(Error, description=HTTPStatus(status).phrase, generate_examples=False)
        for status in sorted({*statuses, 400, 413, 503})
    }


def answer_failure(request: Request[Any, Any, Any], failure: Exception) -> Response[Error]:
    headers: dict[str, str] = {}
    if isinstance(failure, ValidationException) and isinstance(failure.extra, list):
        # Litestar's own text repeats the query string, which may hold a token.
        failure = refusals.InvalidInput(fields={e["key"]: f"{e['key']}: {e['message']}" for e in failure.extra})
    elif isinstance(failure, ValidationException):
        failure = refusals.InvalidInput(failure.detail.partition(" for path ")[0])
    if isinstance(failure, Refusal):
        status = _STATUSES[type(failure)]
        fields = [FieldError(name, problem, name, problem) for name, problem in failure.fields.items()]
        body = Error(failure.summary, failure.detail, status, fields, isinstance(failure, refusals.CaptchaRequired))
        if failure.retry_after or status == 503:
            headers["Retry-After"] = str(failure.retry_after or 1)
    elif isinstance(failure, HTTPException) and failure.status_code < 500:
        status, phrase = failure.status_code, HTTPStatus(failure.status_code).phrase
        body = Error(phrase, _DETAILS.get(status, phrase), status)
        headers |= failure.headers or {}
    else:
        log.error("%s %s crashed", request.method, request.scope.get("path_template"), exc_info=failure)
        body = Error("Internal server error", "The server's log has the cause", 500)
    if body.status_code == 401:
        headers["WWW-Authenticate"] = "Bearer"
    return Response(body, status_code=body.status_code, headers=headers)
