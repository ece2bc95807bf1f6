"""The status, and the life of a request: asking, deciding and withdrawing."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse

from plantlink.errors import InputError
from plantlink.report.document import html_report, report_policy
from plantlink.service import Entry, Order
from plantlink.service.journal.export import entry_document
from plantlink.service.service import Service
from plantlink.web.api.bodies import (
    REFUSED,
    Details,
    Id,
    Page,
    ShiftOrder,
    Status,
    Summary,
    Taken,
    refusal,
)
from plantlink.web.dependencies import Now, TheService
from plantlink.web.replies import show
from plantlink.web.sign_in import Engineer, Operator, from_browser

routes = APIRouter(prefix="/api", responses=REFUSED)

_NOT_OPEN = refusal(409, "The proposal is decided, replaced or out of date, or cannot be sent.")


@routes.get("/status")
async def status(now: Now) -> Status:
    """The connection, the tables on the controller and the latest request."""
    return Status.of(now)


@routes.get("/entries")
def entries(service: TheService, asked: Annotated[Page, Query()]) -> list[Summary]:
    """The latest entries of the journal, newest first."""
    return [Summary.of(entry) for entry in service.journal.entries(asked.limit, asked.before)]


@routes.post("/entries", status_code=202, response_model=Taken)
async def reschedule(request: Request, service: TheService, who: Operator) -> Response:
    """Ask for a new schedule. It takes the place of any proposal that is undecided."""
    return _taken(request, await service.request(who), 202)


@routes.post("/shift", status_code=202, response_model=Taken)
async def change_shift(
    order: ShiftOrder, request: Request, service: TheService, who: Operator
) -> Response:
    """Ask for a schedule with other tanks in service, another mix or another takt."""
    return _taken(request, await service.request(who, order.for_service()), 202)


@routes.get("/entries/{id}")
def entry(id: Id, service: TheService) -> Details:
    """One entry with its events, line, schedule, verdict and changeover."""
    found = _entry(service, id)
    return Details.of(found, **entry_document(service.journal, found))


@routes.post("/entries/{id}/approve", status_code=202, response_model=Taken, responses=_NOT_OPEN)
async def approve(id: Id, request: Request, service: TheService, who: Operator) -> Response:
    """Approve this very proposal, and start its download."""
    await service.approve(id, who)
    return _taken(request, id, 202)


@routes.post("/entries/{id}/reject", response_model=Taken, responses=_NOT_OPEN)
async def reject(id: Id, request: Request, service: TheService, who: Operator) -> Response:
    """Reject this very proposal. Nothing is written to the controller."""
    await service.reject(id, who)
    return _taken(request, id, 200)


@routes.post("/entries/{id}/withdraw", response_model=Taken, responses=refusal(409, "None waits."))
async def withdraw(id: Id, request: Request, service: TheService, who: Operator) -> Response:
    """Keep this entry's waiting table from starting. Answers with the entry to follow."""
    return _taken(request, await service.withdraw(id, who), 200)


@routes.post("/entries/{id}/repeat", status_code=202, response_model=Taken)
async def repeat(id: Id, request: Request, service: TheService, who: Engineer) -> Response:
    """Propose this entry's schedule again, if it fits the line as it is now."""
    plan = await asyncio.to_thread(service.journal.plan, id)
    if not (plan and plan.schedule and plan.schedule.moves):
        raise HTTPException(404, f"Entry {id} has no schedule.")
    order = Order(schedule=plan.schedule, origin=f"entry {id}")
    return _taken(request, await service.request(who, order), 202)


@routes.get("/entries/{id}/report", response_class=HTMLResponse)
def report(id: Id, request: Request, service: TheService) -> Response:
    """The entry's report, as one HTML file."""
    found, plan = _entry(service, id), service.journal.plan(id)
    if not (plan and plan.schedule):
        raise HTTPException(404, f"Entry {id} has no schedule.")
    page = html_report(
        plan.line,
        plan.schedule,
        plan.verdict,
        service.journal.explanation(id),
        caption=(
            f"Entry {id}, requested by {found.requested_by} on "
            f"{found.requested_at.astimezone():%Y-%m-%d at %H:%M}: "
            f"{found.outcome.replace('_', ' ')}."
        ),
        back="/history" if from_browser(request) else "",  # a panel has no back button
    )
    return HTMLResponse(page, headers={"Content-Security-Policy": report_policy()})


def _entry(service: Service, entry_id: int) -> Entry:
    try:
        return service.journal.entry(entry_id)
    except InputError:
        raise HTTPException(404, f"The journal has no entry {entry_id}.") from None


def _taken(request: Request, entry_id: int, status: int) -> Response:
    if from_browser(request):
        return show(request, "/reschedule")
    return JSONResponse({"id": entry_id}, status, {"Location": f"/api/entries/{entry_id}"})
