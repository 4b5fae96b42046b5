from typing import Any

from litestar import Litestar, Request, Response
from litestar.config.cors import CORSConfig
from litestar.datastructures import State
from litestar.types import ASGIApp, Message, Receive, Scope, Send

from keystead_gateway.admin_api.router import admin_api
from keystead_gateway.api_docs import openapi_config
from keystead_gateway.audit_api.router import audit_api
from keystead_gateway.backend import Backend
from keystead_gateway.cookies import OUTGOING
from keystead_gateway.email_api import errors as email_errors
from keystead_gateway.email_api.router import email_api
from keystead_gateway.errors import answer_failure, handled_by
from keystead_gateway.floodgate import note_overload
from keystead_gateway.health import healthz, readyz
from keystead_gateway.jwks import jwks
from keystead_gateway.language import LANGUAGE_HEADERS, prepare_for_failure
from keystead_gateway.ledger_api.router import ledger_api
from keystead_gateway.member_api.router import member_api
from keystead_gateway.request import GatewayRequest
from keystead_gateway.screening import MAX_BODY, screen
from keystead_gateway.sealed_api.router import sealed_api
from keystead_gateway.settings import GatewaySettings
from keystead_gateway.totp_api import errors as totp_errors
from keystead_gateway.totp_api.router import totp_api
from keystead_gateway.web.router import web_pages

NO_STORE, NO_SNIFF = (b"cache-control", b"no-store"), (b"x-content-type-options", b"nosniff")


def create_app(backend: Backend, settings: GatewaySettings) -> Litestar:
    cors = CORSConfig(
        allow_origins=list(settings.cors_origins),
        allow_credentials="*" not in settings.cors_origins,
        expose_headers=["Authorization", "Retry-After"],
    )
    apis = {
        "member": member_api,
        "email": lambda: email_api(settings.is_development),
        "totp": totp_api,
        "sealed": sealed_api,
    }
    chosen = [router() for name, router in apis.items() if name in settings.apis]
    if settings.pages:
        chosen.append(web_pages())
    return Litestar(
        route_handlers=[*chosen, audit_api(), admin_api(), ledger_api(), jwks, healthz, readyz],
        state=State({"backend": backend, "settings": settings}),
        request_class=GatewayRequest,
        request_max_body_size=MAX_BODY,
        before_request=screen,
        middleware=[_with_headers],
        after_exception=[prepare_for_failure, note_overload],
        exception_handlers=handled_by(_answer_in_its_apis_shape),
        cors_config=cors if settings.cors_origins else None,
        openapi_config=openapi_config(),
        logging_config=None,
    )


def _answer_in_its_apis_shape(request: Request[Any, Any, Any], error: Exception) -> Response[Any]:
    """By path, so that a request that matches no route is answered as its API would answer it."""
    path = request.scope["path"]
    if path.startswith("/api/auth/"):
        return email_errors.answer_failure(request, error)
    if path.startswith("/auth/"):
        return totp_errors.answer_failure(request, error)
    return answer_failure(request, error)


def _with_headers(app: ASGIApp) -> ASGIApp:
    async def handle(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                state = scope["state"]
                headers = [*message["headers"], NO_SNIFF, *state.get(OUTGOING, ()), *state.get(LANGUAGE_HEADERS, ())]
                message["headers"] = headers if b"cache-control" in dict(headers) else [*headers, NO_STORE]
            await send(message)

        await app(scope, receive, send_with_headers)

    return handle
