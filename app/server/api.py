"""The HTTP interface of the collection server."""

import threading
import time
from collections.abc import Callable, Collection, Coroutine
from typing import Any

import sqlalchemy as sa
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from pydantic import BaseModel

from ..web.guard import Access, bearer_token
from ..web.site import new_site
from .devices import device_of, latest_state
from .messages import Conflict, Ecg, Rating, store

MAX_BODY_BYTES = 4_000_000
RATE_PER_S, BURST = 10.0, 100.0


class Receipt(BaseModel):
    id: str
    duplicate: bool
    server_time_s: float


class Refusal(BaseModel):
    detail: str


_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"model": Receipt, "description": "It was stored before; nothing has changed."},
    **{
        status: {"model": Refusal, "description": text}
        for status, text in {
            401: "The token is unknown or revoked.",
            409: "The id is taken by other content.",
            413: f"The body is over {MAX_BODY_BYTES} bytes.",
            422: "The message is not valid.",
            429: f"Over {RATE_PER_S:g} uploads a second, after a burst of {BURST:g}.",
            503: "The database is away. Send it again later.",
        }.items()
    },
}


class _Buckets:
    """A token bucket for each device, in this process."""

    def __init__(self) -> None:
        self._levels: dict[int, tuple[float, float]] = {}
        self._lock = threading.Lock()

    def allows(self, device_id: int) -> bool:
        with self._lock:
            now_s = time.monotonic()
            level, since_s = self._levels.get(device_id, (BURST, now_s))
            level = min(level + RATE_PER_S * (now_s - since_s), BURST)
            self._levels[device_id] = (level - (level >= 1), now_s)
            return level >= 1


def collection_site(engine: sa.Engine, operator_token: str, hosts: Collection[str] = ()) -> FastAPI:
    access = Access(
        operator_token, MAX_BODY_BYTES, hosts, ("/v1/ecg", "/v1/ratings", "/openapi.json")
    )
    app = new_site("devices.html", access, title="stresslab collection server", version="1")
    buckets = _Buckets()

    def admit(request: Request) -> int:
        token = bearer_token(request)
        device_id = device_of(engine, token) if token else None
        if device_id is None:
            raise HTTPException(
                401, "The device's token is unknown or revoked.", {"WWW-Authenticate": "Bearer"}
            )
        if not buckets.allows(device_id):
            raise HTTPException(
                429, f"Over the limit of {RATE_PER_S:g} uploads a second.", {"Retry-After": "1"}
            )
        return device_id

    class DeviceRoute(APIRoute):
        """Checks token and rate before the body is read, which a dependency cannot."""

        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handle = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                request.state.device_id = await run_in_threadpool(admit, request)
                return await handle(request)

            return guarded

    described = Depends(HTTPBearer(auto_error=False, description="The device's token."))
    router = APIRouter(route_class=DeviceRoute, dependencies=[described])

    def accept(message: Ecg | Rating, device_id: int, response: Response) -> Receipt:
        try:
            is_new = store(engine, device_id, message, time.time())
        except Conflict:
            raise HTTPException(409, "This id was used for an upload with other content.") from None
        response.status_code = 201 if is_new else 200
        return Receipt(id=message.id, duplicate=not is_new, server_time_s=time.time())

    @router.post(
        "/v1/ecg", status_code=201, responses=_ANSWERS, response_description="It is on disk."
    )
    def post_ecg(message: Ecg, request: Request, response: Response) -> Receipt:
        """Store a stretch of ECG. It is acknowledged only once it is durable."""
        return accept(message, request.state.device_id, response)

    @router.post(
        "/v1/ratings", status_code=201, responses=_ANSWERS, response_description="It is on disk."
    )
    def post_rating(message: Rating, request: Request, response: Response) -> Receipt:
        """Store a self-report. It is acknowledged only once it is durable."""
        return accept(message, request.state.device_id, response)

    app.include_router(router)

    @app.get("/api/devices", include_in_schema=False)
    def get_devices() -> JSONResponse:
        return JSONResponse(latest_state(engine))

    @app.exception_handler(sa.exc.OperationalError)
    @app.exception_handler(sa.exc.TimeoutError)
    def away(request: Request, error: Exception) -> JSONResponse:
        return JSONResponse(
            {"detail": "The database is away. Send it again."}, 503, {"Retry-After": "2"}
        )

    return app
