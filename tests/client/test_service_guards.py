from typing import Any

import httpx
import pytest
from litestar import Litestar, Request, get

from keystead_client import AsyncKeystead
from keystead_client.asgi import Guard
from keystead_client.litestar import guard
from tests.support.api import ok
from tests.support.provider import provider


def litestar_service(keystead, **rule):
    @get("/", guards=[guard(keystead, **rule)])
    async def whoami(request: Request[Any, Any, Any]) -> str:
        return request.user.id if request.user else "nobody"

    return Litestar([whoami], logging_config=None, openapi_config=None)


def asgi_service(keystead, **rule):
    async def whoami(scope, receive, send):
        await send({"type": "http.response.start", "status": 200, "headers": []})
        await send({"type": "http.response.body", "body": (scope["user"].id if scope["user"] else "nobody").encode()})

    return Guard(whoami, keystead, **rule)


@pytest.fixture(params=[litestar_service, asgi_service])
def service(request):
    return request.param


@pytest.fixture
async def keystead(embedded):
    """It has a session of its own, which must never stand in for a caller's."""
    async with AsyncKeystead(embedded.url, token=embedded.admin.token) as keystead:
        yield keystead


async def call(app, *authorizations):
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://service") as http:
        return await http.get("/", headers=[("Authorization", each) for each in authorizations])


async def test_a_member_is_let_in_until_the_moment_of_logout(service, keystead, api, member):
    app = service(keystead)
    assert (await call(app, f"bearer {member.token}")).text == member.id
    ok(api.post("logout", token=member.token))
    refusal = await call(app, f"Bearer {member.token}")
    assert (refusal.status_code, refusal.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert refusal.json() == {"status_code": 401, "detail": "The token is not valid"}


async def test_only_an_optional_guard_admits_no_token_and_none_admits_a_bad_one(service, keystead, member):
    required, optional, good = service(keystead), service(keystead, optional=True), f"Bearer {member.token}"
    assert (await call(required)).status_code == 401
    assert [(await call(optional)).text, (await call(optional, good)).text] == ["nobody", member.id]
    for bad in [""], ["Bearer"], ["Bearer x"], [b"Bearer \xff\x00"], ["Bearer " + "x" * 70_000], [good, good]:
        assert [(await call(app, *bad)).status_code for app in (required, optional)] == [401, 401]


async def test_roles_and_types_decide(service, keystead, system, member, admin, auditor):
    callers = {"member": member, "auditor": auditor, "admin": admin, "system": system.member_with("system")}
    for rule, admitted in [
        ({"roles": ["member"]}, set(callers)),
        ({"roles": ["auditor", "admin"]}, {"auditor", "admin"}),
        ({"types": ["member"]}, {"member", "auditor"}),
        ({"roles": ["auditor"], "types": ["system"]}, {"auditor", "system"}),
        ({"roles": ["member", "auditor"], "match_all": True}, {"auditor"}),
        ({"roles": ["member"], "types": ["admin"], "match_all": True}, {"admin"}),
    ]:
        app = service(keystead, **rule)
        statuses = {name: (await call(app, f"Bearer {each.token}")).status_code for name, each in callers.items()}
        assert statuses == {name: 200 if name in admitted else 403 for name in callers}, rule


async def test_without_an_answer_from_keystead_nobody_is_let_in(service, member):
    answers = [(503, {"error": "Down"}, {}), (200, {}, {}), (401, "a proxy", {}), (404, {"error": "No route"}, {})]
    with provider(lambda _: answers.pop()) as url:
        keystead = AsyncKeystead(url)
        app = service(keystead, optional=True)
        refusals = [await call(app, f"Bearer {member.token}") for _ in range(4)]
    async with keystead:
        refusals.append(await call(app, f"Bearer {member.token}"))
    assert [(each.status_code, each.headers["Retry-After"]) for each in refusals] == [(503, "1")] * 5
    assert not answers


@pytest.mark.parametrize("rule", [{"roles": []}, {"types": "admin"}, {"roles": ["admin"], "optional": True}])
async def test_a_rule_that_is_likely_a_mistake_is_refused(service, keystead, rule):
    with pytest.raises(ValueError, match=r"roles|types"):
        service(keystead, **rule)


async def test_websockets_are_guarded_and_lifespan_is_not(keystead, member):
    seen = []

    async def app(scope, receive, send):
        seen.append(scope["user"].id if "user" in scope else scope["type"])

    async def send(message):
        seen.append(message)

    for scope in (
        {"type": "lifespan"},
        {"type": "websocket", "headers": []},
        {"type": "websocket", "headers": [(b"authorization", f"Bearer {member.token}".encode())]},
    ):
        await Guard(app, keystead)(scope, None, send)
    assert seen == ["lifespan", {"type": "websocket.close", "code": 1008}, member.id]
