"""The records of loads, and the alarm log."""

from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, StreamingResponse
from pydantic import AfterValidator, BaseModel, Field, model_validator

from plantlink.errors import InputError
from plantlink.model.document import Document
from plantlink.report.document import report_policy
from plantlink.service import Load, LoadFilter
from plantlink.service.faults import sentence
from plantlink.service.records import export
from plantlink.service.service import Service
from plantlink.web.api.bodies import REFUSED, Id, Page, Taken
from plantlink.web.dependencies import TheService
from plantlink.web.replies import show
from plantlink.web.sign_in import Operator, from_browser

routes = APIRouter(prefix="/api", responses=REFUSED)

_MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def _with_zone(time: datetime) -> datetime:
    if not 1970 < time.year < 3000:  # beyond, not every system can place it
        raise ValueError("the year must be from 1971 to 2999")
    return time.astimezone()


Time = Annotated[datetime, AfterValidator(_with_zone)]


class Which(BaseModel):
    """A time without a zone is in the service's own."""

    since: Time | None = Field(None, description="Fed then or later.")
    until: Time | None = Field(None, description="Fed before.")
    recipe: str | None = None
    number: int | None = None
    out_of_window: bool = False

    @model_validator(mode="before")
    @classmethod
    def _without_empty_fields(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in given.items() if value != ""}

    @property
    def wanted(self) -> LoadFilter:
        return LoadFilter(**self.model_dump(include=set(Which.model_fields)))


class LoadPage(Which, Page):
    """Which loads, and which page of them."""


class Export(Which):
    format: Literal["csv", "xlsx", "json"] = "csv"


@routes.get("/loads")
def loads(service: TheService, asked: Annotated[LoadPage, Query()]) -> list[Document]:
    """Records of loads, newest first, with any gap among them."""
    rows = service.journal.loads.page(asked.wanted, asked.limit, asked.before)
    return [row.to_document() for row in rows]


@routes.get("/loads/export", response_class=StreamingResponse)
def export_loads(service: TheService, asked: Annotated[Export, Query()]) -> Response:
    """All that the filter lets through, as a file."""
    try:
        pieces = export.exported(service.journal.loads.each(asked.wanted), f".{asked.format}")
    except InputError as error:
        raise HTTPException(422, sentence(error)) from None
    headers = {"Content-Disposition": f'attachment; filename="loads.{asked.format}"'}
    return StreamingResponse(pieces, headers=headers, media_type=_MEDIA_TYPES[asked.format])


@routes.get("/loads/{id}")
def load(id: Id, service: TheService) -> Document:
    """One load with its stays. Its id is the journal's, not the controller's number."""
    return _load(service, id).to_document()


@routes.get("/loads/{id}/certificate", response_class=HTMLResponse)
def certificate(id: Id, request: Request, service: TheService) -> Response:
    """One load's record, as HTML that prints on one page."""
    page = export.certificate(_load(service, id), "/loads" if from_browser(request) else "")
    return HTMLResponse(page, headers={"Content-Security-Policy": report_policy()})


@routes.get("/alarms")
def alarms(service: TheService, asked: Annotated[Page, Query()]) -> list[Document]:
    """The alarm log, newest first."""
    return [a.to_document() for a in service.journal.alarms.page(asked.limit, asked.before)]


@routes.post("/alarms/{id}/acknowledge", response_model=Taken)
async def acknowledge(id: Id, request: Request, service: TheService, who: Operator) -> Response:
    """Log that this alarm was seen. It stays on until its cause has gone."""
    await service.acknowledge(id, who)
    return show(request, "/alarms") if from_browser(request) else JSONResponse({"id": id})


def _load(service: Service, load_id: int) -> Load:
    try:
        return service.journal.loads.load(load_id)
    except InputError as error:
        raise HTTPException(404, sentence(error)) from None
