"""A service for members only, at 2.5 J a call. docs/client.md says how to run it."""

import os
from typing import Any
from uuid import uuid4

from litestar import Litestar, Request, get
from litestar.exceptions import HTTPException
from litestar.params import FromQuery

from keystead_client import AsyncKeystead, Member, NotEnoughEnergy, Unavailable
from keystead_client.litestar import guard

keystead = AsyncKeystead(os.environ["KEYSTEAD_URL"], server_key=os.environ["KEYSTEAD_SERVER_KEY"])


async def sign_in() -> None:
    await keystead.sign_in_with_key(os.environ["SERVICE_NAME"], os.environ["SERVICE_PHRASE"], stay_signed_in=True)


@get("/count", guards=[guard(keystead)])
async def count(request: Request[Member, Any, Any], text: FromQuery[str]) -> dict[str, float]:
    try:
        # The key is ours: a caller who could choose it would repeat it, and pay only once.
        entry = await keystead.charge(request.user.id, "2.5", idempotency_key=uuid4().hex, memo="Word count")
    except NotEnoughEnergy:
        raise HTTPException("A call costs 2.5 J", status_code=402) from None
    except Unavailable:
        raise HTTPException("The call cannot be charged just now", status_code=503) from None
    return {"words": len(text.split()), "energyLeft": float(entry.available)}


app = Litestar([count], on_startup=[sign_in], on_shutdown=[keystead.aclose])
