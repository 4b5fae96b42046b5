from litestar import Litestar, get


@get("/")
async def answer() -> dict[str, str]:
    return {"status": "ok"}


app = Litestar([answer], logging_config=None)
