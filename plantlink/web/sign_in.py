"""Signing in, and who stands behind a request in which role."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Annotated

import structlog
from fastapi import Depends, HTTPException, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import MovingWindowRateLimiter

from plantlink.web.users import Role, User, Users, user_id

# An address gets more tries than a name: behind a proxy, everybody shares one.
_MINUTES = 5
_PER_NAME = RateLimitItemPerMinute(5, _MINUTES, namespace="name")
_PER_ADDRESS = RateLimitItemPerMinute(50, _MINUTES, namespace="address")

log = structlog.get_logger(__name__)


class Access:
    """A `private` page shows nothing before sign-in, and its cookies travel only over TLS."""

    def __init__(self, users: Users, *, port: int, session_hours: float, private: bool) -> None:
        self.users = users
        self.private = private
        self.cookie = f"plantlink-{port}"  # browsers share cookies between the ports of a host
        self._session_seconds = session_hours * 3600
        self._failures = MovingWindowRateLimiter(MemoryStorage())
        self._one_at_a_time = asyncio.Lock()

    async def check_password(self, name: str, password: str, address: str) -> None:
        """One at a time: a hash takes 64 MB, and parallel guesses must not outrun their count."""
        limits = (_PER_NAME, user_id(name)), (_PER_ADDRESS, address)
        async with self._one_at_a_time:
            if not all(self._failures.test(*limit) for limit in limits):
                reason = f"Too many failed attempts. Try again in {_MINUTES} minutes."
                raise HTTPException(429, reason, {"Retry-After": str(_MINUTES * 60)})
            if await asyncio.to_thread(self.users.verify, name, password):
                self._failures.clear(*limits[0])
                return
            for limit in limits:
                self._failures.hit(*limit)
        log.warning("sign-in failed", address=address)  # the name may be a mistyped password
        raise HTTPException(401, "The name or the password is wrong.")

    def start_session(self, name: str, response: Response) -> None:
        secret = self.users.start_session(name, self._session_seconds)
        response.set_cookie(self.cookie, secret, httponly=True, secure=self.private)

    def end_session(self, request: Request, response: Response) -> None:
        if secret := request.cookies.get(self.cookie):
            self.users.end_session(secret)
        response.delete_cookie(self.cookie, httponly=True, secure=self.private)


def access_of(request: Request) -> Access:
    access: Access = request.app.state.access
    return access


_BEARER = HTTPBearer(auto_error=False, description="A token from `plantlink user token NAME`.")


def _anyone(
    request: Request, token: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> User | None:
    access = access_of(request)
    if token:
        if user := access.users.holder("token", token.credentials):
            return user
        raise _unknown("The token is not valid.")
    secret = request.cookies.get(access.cookie)
    return access.users.holder("session", secret) if secret else None


Anyone = Annotated[User | None, Depends(_anyone)]


def has_expired(request: Request, user: User | None) -> bool:
    """Signing out takes the cookie away, so one that is left over has ended by itself."""
    return user is None and access_of(request).cookie in request.cookies


async def may_look(request: Request, user: Anyone) -> None:
    if user is None and access_of(request).private:
        raise _unknown("Sign in to see the line.")


def _acting_as(role: Role) -> Callable[..., Awaitable[str]]:
    async def who(request: Request, user: Anyone) -> str:
        """As the journal names them."""
        if user is None:
            raise _unknown("Nothing was changed. Sign in first.")
        if not user.may_act_as(role):
            reason = f"That needs an {role}, and {user.name} has the role {user.role}."
            raise HTTPException(403, f"Nothing was changed. {reason}")
        return f"{user.name} ({'page' if from_browser(request) else 'API'})"

    return who


def from_browser(request: Request) -> bool:
    return "text/html" in request.headers.get("accept", "")


def _unknown(reason: str) -> HTTPException:
    return HTTPException(401, reason, {"WWW-Authenticate": "Bearer"})


Operator = Annotated[str, Depends(_acting_as("operator"))]
Engineer = Annotated[str, Depends(_acting_as("engineer"))]
