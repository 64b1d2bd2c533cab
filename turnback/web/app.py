"""Put the page, its files and the API together, behind the guard."""

from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from starlette.types import ASGIApp

from turnback import InputError, __version__, interactive
from turnback.web.api import router
from turnback.web.guard import Guard
from turnback.web.problems import Problem, problem_of
from turnback.web.session import Session

_STATIC = Path(__file__).parent / "static"
# Windows may know these endings as something else, and a browser would then refuse the script.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}


def make_app(session: Session, port: int, token: str) -> ASGIApp:
    app = FastAPI(
        title="Turnback",
        version=__version__,
        openapi_url="/api/openapi.json",
        docs_url=None,  # these two pages would load scripts from the internet
        redoc_url=None,
    )
    app.state.session = session
    app.include_router(router)
    for kind in (Problem, InputError, RequestValidationError, OSError, Exception):
        app.add_exception_handler(kind, _explain)
    files = {path.name: path for path in _STATIC.iterdir()} | interactive.page_assets()

    @app.get("/static/{name}", include_in_schema=False)
    async def static(name: str) -> FileResponse:
        if name not in files:
            raise Problem("There is no such file.", status=404)
        return FileResponse(files[name], media_type=_MEDIA_TYPES.get(files[name].suffix))

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return await static("index.html")

    return Guard(app, port, token)


async def _explain(request: Request, error: Exception) -> JSONResponse:
    match error:
        case Problem():
            problem = error
        case InputError():
            problem = problem_of(error)
        case RequestValidationError():
            first = error.errors()[0]
            problem = Problem(f"{first['msg']}.", str(first["loc"][-1]))
        case _:
            problem = Problem(f"{type(error).__name__}: {error}", status=500)
    # A browser logs any other status as a fault of the page, which a mistyped time is not.
    is_inline = problem.status < 500 and request.headers.get("prefer") == "errors-inline"
    body = {"error": problem.as_json() | {"status": problem.status}}
    return JSONResponse(body, 200 if is_inline else problem.status)
