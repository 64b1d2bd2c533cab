"""Refuses every request that does not come from the person who started the server."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from turnback.web.problems import Problem
from turnback.web.workspace import MAX_UPLOAD_BYTES

HOST = "127.0.0.1"
_MAX_JSON_BYTES = 10**6
_HEADERS = {
    # Plotly writes its own styles into the page.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """The token comes in the address once, and from then on in a cookie."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        self._host = HOST if port == 80 else f"{HOST}:{port}"
        self._cookie = f"turnback-{port}"  # a browser sends a host's cookies to all of its ports

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = Request(scope)
        if problem := self._stranger(request) or _too_large(request):
            refusal = JSONResponse({"error": problem.as_json()}, problem.status, _HEADERS)
            await refusal(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if "token" in request.query_params:
                    cookie = f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        await self._app(scope, receive, send_with_headers)

    def _stranger(self, request: Request) -> Problem | None:
        headers, origin = request.headers, f"http://{self._host}"
        if headers.get("host") != self._host or headers.get("origin", origin) != origin:
            return Problem(f"This server answers only its own page, at {origin}.", status=403)
        # A page on another port of this machine has our cookie sent, and no Origin with a GET.
        is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        given = (
            request.query_params.get("token")
            or headers.get("authorization", "").removeprefix("Bearer ")
            or request.cookies.get(self._cookie, "")
        )
        has_token = secrets.compare_digest(given.encode(errors="replace"), self._token.encode())
        if not has_token or (is_foreign and request.scope["path"] != "/"):
            return Problem("Open the whole address that turnback serve printed.", status=403)
        return None


def _too_large(request: Request) -> Problem | None:
    if "transfer-encoding" in request.headers:
        return Problem("Give the request's Content-Length.", status=411)
    most = MAX_UPLOAD_BYTES if request.scope["path"] == "/api/uploads" else _MAX_JSON_BYTES
    if int(request.headers.get("content-length", 0)) > most:
        return Problem(f"This is over the limit of {most // 10**6} MB.", status=413)
    return None
