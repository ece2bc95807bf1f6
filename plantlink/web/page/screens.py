"""The screens of the page. They render in threads, so the controller's link never waits."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, pass_context
from markupsafe import Markup

from plantlink.errors import InputError
from plantlink.model import Line
from plantlink.model.duration import to_ms
from plantlink.model.parts import Recipe
from plantlink.report import changeover_diagram, diagram, marks, same_floor, svg
from plantlink.report.templating import environment
from plantlink.service import Held, JournalError, Order, ShiftChange, State
from plantlink.web import whereabouts
from plantlink.web.api.bodies import Page
from plantlink.web.api.records import LoadPage
from plantlink.web.dependencies import Now, TheService
from plantlink.web.page import phrases
from plantlink.web.page.floor_plan import floor_plan
from plantlink.web.replies import clear_notice, show, waiting_notice
from plantlink.web.sign_in import Anyone, Operator, access_of, has_expired

routes = APIRouter(include_in_schema=False)
door = APIRouter(include_in_schema=False)  # open to those who may not look


async def _renderer(
    request: Request, service: TheService, now: Now, user: Anyone
) -> Callable[..., Response]:
    def render(screen: str, **values: object) -> Response:
        access, notice = access_of(request), waiting_notice(request)
        template = templates().get_template(f"{screen}.html")
        page = template.render(
            screen=screen,
            now=None if access.private and user is None else now,
            alarms_on=len(now.alarms),  # which /metrics tells anybody
            user=user,
            operator=bool(user and user.may_act_as("operator")),
            expired=has_expired(request, user),
            notice=notice,
            has_users=bool(user or access.users.all()),
            demo=request.app.state.demo,
            settings=service.config.workflow,
            **values,
        )
        response = HTMLResponse(page)
        if notice:
            clear_notice(request, response)
        return response

    return render


Render = Annotated[Callable[..., Response], Depends(_renderer)]


@routes.get("/")
def now_screen(render: Render) -> Response:
    return render("now")


@routes.get("/shift")
def shift_screen(render: Render) -> Response:
    return render("shift")


@routes.post("/shift")
async def change_shift(
    request: Request,
    service: TheService,
    who: Operator,
    take_out: Annotated[tuple[str, ...], Form()] = (),
    put_back: Annotated[tuple[str, ...], Form()] = (),
    parts: Annotated[tuple[int, ...], Form()] = (),
    takt: Annotated[str | None, Form()] = None,
) -> Response:
    """A mix comes as the `parts` of each `recipe`, whose name may be empty."""
    recipes = map(str, (await request.form()).getlist("recipe"))
    try:
        change = ShiftChange(
            take_out=take_out,
            put_back=put_back,
            mix=dict(zip(recipes, parts, strict=True)) or None,
            parts=1 if parts else None,
            takt_ms=None if takt is None else to_ms(takt),
        )
        if not str(change):
            raise ValueError("the form was empty")
    except ValueError as error:
        raise HTTPException(422, f"Nothing was changed: {error}.") from None
    await service.request(who, Order(changes=(change,)))
    return show(request, "/reschedule")


@routes.get("/reschedule")
def reschedule_screen(render: Render) -> Response:
    return render("reschedule")


@routes.get("/loads")
def loads_screen(
    render: Render, request: Request, service: TheService, asked: Annotated[LoadPage, Query()]
) -> Response:
    def read() -> dict[str, object]:
        loads = service.journal.loads
        rows = loads.page(asked.wanted, asked.limit + 1, asked.before)
        return {"rows": rows, "recipes": loads.recipes()}

    return render("loads", asked=asked, query=dict(request.query_params), **_or_fault(read))


@routes.get("/alarms")
def alarms_screen(render: Render, service: TheService, asked: Annotated[Page, Query()]) -> Response:
    log = service.journal.alarms
    found = _or_fault(
        lambda: {"rows": log.page(asked.limit + 1, asked.before), "standing": log.standing()}
    )
    return render("alarms", asked=asked, **found)


@routes.get("/history")
def history_screen(
    render: Render, service: TheService, asked: Annotated[Page, Query()]
) -> Response:
    found = _or_fault(lambda: {"rows": service.journal.entries(asked.limit + 1, asked.before)})
    return render("history", asked=asked, **found)


def _or_fault(read: Callable[[], dict[str, object]]) -> dict[str, object]:
    """A journal that cannot be read must not take the alarms off the screen."""
    try:
        return {**read(), "fault": ""}
    except JournalError as error:
        return {"fault": str(error)}


@door.get("/sign-in")
def sign_in_screen(render: Render) -> Response:
    return render("sign-in")


@door.post("/sign-in")
async def sign_in(
    request: Request,
    service: TheService,
    name: Annotated[str, Form(max_length=200)] = "",
    password: Annotated[str, Form()] = "",
) -> Response:
    access = access_of(request)
    await access.check_password(name, password, request.client.host if request.client else "")
    response = show(request, "/reschedule" if service.snapshot().state is State.PROPOSED else "/")
    await asyncio.to_thread(access.start_session, name, response)
    return response


@door.post("/sign-out")
def sign_out(request: Request) -> Response:
    response = show(request, "/")
    access_of(request).end_session(request, response)
    return response


@cache
def templates() -> Environment:
    """All compiled at once, so that no screen is slow the first time it is shown."""
    jinja = environment("plantlink.web")
    jinja.globals |= {
        "State": State,
        "marks": marks,
        "svg": svg,
        "whereabouts": whereabouts,
        "floor_plan": floor_plan,
        "same_floor": same_floor,
        "diagram": _diagram,
        "held_diagram": _held_diagram,
        "changeover_diagram": _remembered(changeover_diagram),
    }
    jinja.filters |= {
        "clock": phrases.clock,
        "lapse": phrases.lapse,
        "broken_limits": phrases.broken_limits,
        "plain": pass_context(lambda c, text: phrases.plain(text, c["now"] and c["now"].line)),
    }
    for name in jinja.list_templates(["html"]):
        jinja.get_template(name)
    return jinja


def _remembered(draw: Callable[..., str]) -> Callable[..., Markup]:
    """A screen is fetched twice a second, and a diagram changes only with line or schedule."""

    @lru_cache(4)
    def drawn(*values: Any) -> Markup:
        return Markup(draw(*values, clock=True))

    return drawn


_diagram = _remembered(diagram)


def _held_diagram(held: Held, live: Line | None) -> Markup:
    """Against the windows as they are now, unless more than those has changed."""
    if not (held.schedule and held.schedule.moves):
        return Markup()
    if live and same_floor(live, held.line) and _routes(live) == _routes(held.line):
        made_for = zip(live.recipes, held.line.recipes, strict=True)
        recipes = tuple(new.model_copy(update={"parts": old.parts}) for new, old in made_for)
        with suppress(InputError):
            return _diagram(_with_recipes(held.line, recipes), held.schedule, held.verdict)
    return _diagram(held.line, held.schedule, None)


@lru_cache(2)
def _with_recipes(line: Line, recipes: tuple[Recipe, ...]) -> Line:
    return line.replace(recipes=recipes)


def _routes(line: Line) -> object:
    return [(recipe.name, [step.pool for step in recipe.route]) for recipe in line.recipes]
