"""A service's internal HTTP face: `POST /commands/<Name>`, health, backlog and metrics. Plain ASGI."""

import hmac
import logging
from typing import Any

import msgspec

from keystead_shared.asgi import JSON, Message, Receive, Send, respond
from keystead_shared.bus.backlog import BacklogWatch
from keystead_shared.contracts.refusals import Refusal, RefusalRecord
from keystead_shared.rpc.direct import DirectServices
from keystead_shared.service import Service
from keystead_shared.telemetry import metrics
from keystead_shared.telemetry.traces import join_trace

log = logging.getLogger(__name__)

REFUSED = 409
_MAX_BODY = 1024 * 1024


def token_setting(service: str) -> str:
    """Each service has its own token, so that one taken from the ledger opens no session."""
    return f"KEYSTEAD_{service.upper()}_TOKEN"


class CommandServer:
    def __init__(self, service: Service, token: str, watch: BacklogWatch) -> None:
        self._watch = watch
        self._name = service.database.schema
        self._services = DirectServices({self._name: service})
        self._authorization = f"Bearer {token}".encode()
        self._decoders = {f"/commands/{kind.__name__}": msgspec.json.Decoder(kind) for kind in service.handlers}

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        status, body = await self._answer(scope, receive)
        await respond(send, status, body, metrics.MEDIA_TYPE if scope["path"] == "/metrics" else JSON)

    async def _answer(self, scope: Message, receive: Receive) -> tuple[int, bytes]:
        path, headers = scope["path"], dict(scope["headers"])
        if path == "/healthz":
            return 200, b'{"status":"ok"}'
        if path == "/readyz":
            ready = await self._services.is_ready(self._name)
            return (200, b'{"status":"ready"}') if ready else (503, b'{"error":"The database is not answering"}')
        if path == "/metrics":
            await self._watch.measure()
            return 200, metrics.exposition()
        if path == "/backlog":
            return 200, msgspec.json.encode(await self._watch.measure())
        if not hmac.compare_digest(headers.get(b"authorization", b""), self._authorization):
            return 401, b'{"error":"The service token is missing or wrong"}'
        if scope["method"] != "POST" or path not in self._decoders:
            return 404, b'{"error":"No such command"}'
        if (body := await _read(receive)) is None:
            return 413, b'{"error":"The command is too large"}'
        join_trace(headers.get(b"traceparent", b"").decode("latin-1"))
        return await self._run(self._decoders[path], body)

    async def _run(self, decoder: "msgspec.json.Decoder[Any]", body: bytes) -> tuple[int, bytes]:
        try:
            command = decoder.decode(body)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            return 400, msgspec.json.encode({"error": str(error)})
        try:
            return 200, msgspec.json.encode(await self._services.ask(command))
        except Refusal as refusal:
            return REFUSED, msgspec.json.encode(RefusalRecord.of(refusal))
        except Exception:
            log.exception("%s crashed", type(command).__name__)
            return 500, b'{"error":"Internal error"}'


async def _read(receive: Receive) -> bytes | None:
    body = b""
    while len(body) <= _MAX_BODY:
        message = await receive()
        body += message.get("body", b"")
        if not message.get("more_body"):
            break
    return body if len(body) <= _MAX_BODY else None
