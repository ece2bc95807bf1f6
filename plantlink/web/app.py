"""Put the routes together behind the guards, and turn errors into answers."""

import mimetypes
from collections.abc import Sequence

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.staticfiles import StaticFiles

from plantlink.errors import PlantlinkError
from plantlink.service import RefusedError
from plantlink.service.faults import storable
from plantlink.service.service import Service
from plantlink.web import api, monitoring, phrases, screens
from plantlink.web.access import Access
from plantlink.web.demo import Demo
from plantlink.web.guard import Guard
from plantlink.web.replies import from_browser, refuse


def build_app(service: Service, access: Access, hosts: Sequence[str], demo: Demo | None) -> FastAPI:
    app = FastAPI(
        title="plantlink",
        version="1",
        description="Request, follow and approve the schedules of one line. Times are in seconds.",
        docs_url=None,  # both viewers load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,  # behind a proxy, the redirect would leave TLS
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service, app.state.access, app.state.demo = service, access, demo is not None
    for routes in (screens.routes, api.routes, monitoring.routes, *([demo.routes] if demo else [])):
        app.include_router(routes)
    # Some Windows PCs register these as plain text, which browsers then refuse to use.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app.mount("/static", StaticFiles(packages=[("plantlink.web", "static")]))
    for kind in (HTTPException, RequestValidationError, PlantlinkError, Exception):
        app.add_exception_handler(kind, _answer_error)
    app.add_middleware(Guard)
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=hosts, www_redirect=False)
    return app


async def _answer_error(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return refuse(request, error.status_code, error.detail, dict(error.headers or {}))
        case RequestValidationError():  # without the values, since one may be a password
            faults = (f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors())
            return refuse(request, 422, " ".join(faults))
        case RefusedError():
            reason = phrases.refusal(error) if from_browser(request) else str(error)
            return refuse(request, 409, reason)
        case PlantlinkError():  # the journal or the list of users cannot be used
            return refuse(request, 503, storable(str(error)))
    return JSONResponse({"detail": "plantlink failed. Its log has the cause."}, 500)
