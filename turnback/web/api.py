"""The JSON API. `docs/reference/web-api.md` describes it."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field

from turnback import interactive
from turnback.web.bench import FULL_REPLICATIONS
from turnback.web.case import OrderRow, Record
from turnback.web.importing import ImportRequest, import_line, routes_of
from turnback.web.problems import Problem
from turnback.web.session import Session
from turnback.web.workspace import MAX_UPLOAD_MB

Json = dict[str, Any]
_MOST_REPLICATIONS, _MOST_ORDERS = 100, 200
_SHEET_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'; "
    "frame-ancestors 'none'"
)

router = APIRouter(prefix="/api")


async def _session(request: Request) -> Session:
    return request.app.state.session


Work = Annotated[Session, Depends(_session)]


class Opening(Record):
    """A scenario's `id`, or the ids of the `uploads` that make one."""

    id: str | None = None
    uploads: Annotated[list[str], Field(max_length=20, default_factory=list)]


class Saving(Record):
    name: Annotated[str, Field(min_length=1, max_length=200)]


class Incidents(Record):
    incidents: list[Json]


class Orders(Record):
    orders: Annotated[list[OrderRow], Field(max_length=_MOST_ORDERS)]


class Pinning(Record):
    no_action: bool = False


class Again(Record):
    now: str | None = None
    realtime: bool = False


@router.get("/state")
def state(work: Work) -> Json:
    """The open scenario, its orders, the baseline and the search."""
    return work.state()


@router.get("/scenarios")
def scenarios(work: Work) -> Json:
    """The scenarios that can be opened."""
    sources = work.workspace.sources().items()
    listed = [{"id": id_, "title": interactive.scenario_title(source)} for id_, source in sources]
    return {"scenarios": listed, "max_upload_mb": MAX_UPLOAD_MB}


@router.post("/scenarios")
def save(work: Work, saving: Saving) -> Json:
    """Save the open scenario, with its changes, in the workspace."""
    work.save_as(saving.name)
    return scenarios(work)


@router.post("/open")
def open_scenario(work: Work, opening: Opening) -> Json:
    """Open a listed scenario, or an uploaded one."""
    if opening.uploads:
        work.open(work.workspace.save_uploads(opening.uploads))
    elif source := work.workspace.sources().get(opening.id or ""):
        work.open(source)
    else:
        raise Problem("There is no such scenario. Choose one from the list.", "id", 404)
    return work.state()


@router.post("/uploads")
async def upload(work: Work, name: str, request: Request) -> Json:
    """Take the request's body as a file."""
    upload, path = work.workspace.new_upload(name)
    with path.open("xb") as file:
        async for chunk in request.stream():
            file.write(chunk)
    return {"id": upload}


@router.get("/uploads/{upload}/routes")
def routes(work: Work, upload: str) -> Json:
    """The routes of an uploaded GTFS feed."""
    return routes_of(work.workspace, upload)


@router.post("/import")
def import_feed(work: Work, request: ImportRequest) -> Json:
    """Make a scenario from an uploaded feed, save it and open it."""
    source, notices = import_line(work.workspace, request)
    work.open(source, notices)
    return work.state()


@router.patch("/assumptions")
def assume(work: Work, values: Json) -> Json:
    """Change assumptions, or the demand's scale."""
    work.assume(values)
    return work.state()


@router.put("/incidents")
def set_incidents(work: Work, given: Incidents) -> Json:
    """Replace the incidents."""
    work.set_incidents(given.incidents)
    return work.state()


@router.put("/orders")
def set_orders(work: Work, given: Orders) -> Json:
    """Replace the orders."""
    work.set_orders(given.orders)
    return work.state()


@router.post("/pin")
def pin(work: Work, pinning: Pinning) -> Json:
    """Make the present result the baseline, or go back to no action."""
    work.pin(no_action=pinning.no_action)
    return work.state()


@router.post("/undo")
def undo(work: Work) -> Json:
    """Go back one step."""
    work.go(-1)
    return work.state()


@router.post("/redo")
def redo(work: Work) -> Json:
    """Go forward one step."""
    work.go(1)
    return work.state()


@router.post("/search")
def search(work: Work) -> Json:
    """Give the first orders, and begin the search for the whole brief."""
    work.plan()
    return work.state()


@router.post("/search/again")
def search_again(work: Work, again: Again) -> Json:
    """Begin a search from a later time, with the present orders in force until then."""
    work.plan_again(again.now, use_realtime=again.realtime)
    return work.state()


@router.delete("/search")
def cancel(work: Work) -> Json:
    """Stop the search, and keep the present orders."""
    work.cancel()
    return work.state()


@router.get("/result")
def result(
    work: Work, replications: Annotated[int, Query(ge=1, le=_MOST_REPLICATIONS)] = FULL_REPLICATIONS
) -> Json:
    """Simulate the present orders, and the baseline on the same seed."""
    return work.result(replications)


@router.get("/order-sheet")
def order_sheet(work: Work) -> Response:
    """The orders as a page to print."""
    headers = {"Content-Security-Policy": _SHEET_POLICY}
    return Response(work.bench.order_sheet(work.step.case), 200, headers, "text/html")


@router.get("/downloads/{what}")
def download(
    work: Work,
    what: Literal["scenario", "brief.toml", "report.html", "stations.xlsx", "stations.csv"],
) -> Response:
    """The scenario, the brief or the stranded-passenger report, as a file to save."""
    case, name = work.step.case, str(what)
    if what == "scenario":
        name, content = work.bench.scenario_download(case)
    elif what == "brief.toml":
        content = case.brief.text.encode()
    else:
        content = work.bench.report_file(case, what)
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, 200, headers, "application/octet-stream")
