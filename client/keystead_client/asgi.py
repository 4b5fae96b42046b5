"""A guard for any ASGI application."""

import json
from collections.abc import Awaitable, Callable, Collection
from typing import Any

from keystead_client.admission import Admission, TurnedAway
from keystead_client.clients import AsyncKeystead

__all__ = ["Guard"]

_POLICY_VIOLATION, _TRY_AGAIN_LATER = 1008, 1013


class Guard:
    """Middleware that leaves the caller's `Member` in `scope["user"]`: None if `optional` and no token came."""

    def __init__(
        self,
        app: Callable[[Any, Any, Any], Awaitable[None]],
        keystead: AsyncKeystead,
        *,
        optional: bool = False,
        roles: Collection[str] | None = None,
        types: Collection[str] | None = None,
        match_all: bool = False,
    ) -> None:
        self._app = app
        self._admission = Admission(keystead, optional, roles, types, match_all)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] != "lifespan":
            try:
                scope = {**scope, "user": await self._admission.admit(scope["headers"])}
            except TurnedAway as away:
                return await _refuse(scope, send, away)
        return await self._app(scope, receive, send)


async def _refuse(scope: Any, send: Any, away: TurnedAway) -> None:
    if scope["type"] == "websocket":
        code = _TRY_AGAIN_LATER if away.status == 503 else _POLICY_VIOLATION
        await send({"type": "websocket.close", "code": code})
        return
    body = json.dumps({"status_code": away.status, "detail": away.reason}).encode()
    headers = away.headers | {"Content-Type": "application/json", "Content-Length": str(len(body))}
    encoded = [(name.lower().encode(), value.encode()) for name, value in headers.items()]
    await send({"type": "http.response.start", "status": away.status, "headers": encoded})
    await send({"type": "http.response.body", "body": body})
