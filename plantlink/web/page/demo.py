"""What only `plantlink demo --serve` has: an address that signs you in, and a line to change."""

import secrets
from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request, Response

from plantlink.errors import InputError
from plantlink.model.duration import to_ms
from plantlink.web.replies import show
from plantlink.web.sign_in import Engineer, access_of
from plantlink.web.users import Users

_USER = "demo"


class Demo:
    """`change_window` gets a step, its min and its max in ms, and may raise InputError."""

    def __init__(self, change_window: Callable[[int, int, int | None], Awaitable[None]]) -> None:
        self._change_window = change_window
        self._key = secrets.token_urlsafe(18)
        self.routes = APIRouter(prefix="/demo", include_in_schema=False)
        self.routes.get("")(self._enter)
        self.routes.post("/window")(self._change)

    def entrance(self, users: Users) -> str:
        """Add the demo's user. Returns the path that signs it in."""
        if _USER not in (user.name for user in users.all()):
            users.add(_USER, secrets.token_urlsafe(), "engineer")
        return f"/demo?key={self._key}"

    def _enter(self, request: Request, key: str = "") -> Response:
        if not secrets.compare_digest(key.encode(), self._key.encode()):
            raise HTTPException(401, "Open the address that this run of the demo printed.")
        response = show(request, "/")
        access_of(request).start_session(_USER, response)
        return response

    async def _change(
        self,
        request: Request,
        _: Engineer,
        step: Annotated[int, Form(ge=0)],
        least: Annotated[str, Form(alias="min")] = "",
        most: Annotated[str, Form(alias="max")] = "",
    ) -> Response:
        try:
            window = to_ms(least), to_ms(most) if most.strip() else None
            if window[1] is not None and window[0] > window[1]:
                raise InputError("the minimum is above the maximum")
            await self._change_window(step, *window)
        except ValueError as error:
            raise HTTPException(422, f"The window was not changed: {error}.") from None
        return show(request, "/")
