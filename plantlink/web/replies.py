"""One route answers both kinds of caller: a script with JSON, the page's forms with a screen."""

from urllib.parse import quote, unquote

from fastapi import Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

from plantlink.web.sign_in import access_of, from_browser

_SCREENS = ("/", "/shift", "/reschedule", "/loads", "/alarms", "/history")


def show(request: Request, screen: str, notice: str = "") -> Response:
    """Send the browser to a screen. The notice travels in a cookie, so no link can forge one.

    What follows its first line is for the engineer.
    """
    response = RedirectResponse(screen, 303)
    if notice:
        text = quote(notice[:400], safe="")  # a cookie holds 4 kB
        response.set_cookie(_notice_cookie(request), text, max_age=30, httponly=True)
    return response


def refuse(
    request: Request, status: int, reason: str, headers: dict[str, str] | None = None
) -> Response:
    if from_browser(request) and status in (401, 429):
        return show(request, "/sign-in", reason if request.method == "POST" else "")
    typed_in = status == 422 and "referer" in request.headers  # a filter, or too large an export
    if from_browser(request) and (request.method == "POST" or typed_in):
        came_from = "/" + request.headers.get("referer", "").split("?")[0].rpartition("/")[2]
        return show(request, came_from if came_from in _SCREENS else "/", reason)
    return JSONResponse({"detail": reason}, status, headers)


def waiting_notice(request: Request) -> str:
    """A screen that refreshes itself must not take the notice of one that is being opened."""
    if "plantlink-refresh" in request.headers:
        return ""
    return unquote(request.cookies.get(_notice_cookie(request), ""))


def clear_notice(request: Request, response: Response) -> None:
    response.delete_cookie(_notice_cookie(request), httponly=True)


def _notice_cookie(request: Request) -> str:
    return f"{access_of(request).cookie}-notice"
