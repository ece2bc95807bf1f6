"""Put the routes together behind the guards, and turn errors into answers."""

import mimetypes
from collections.abc import Sequence

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.staticfiles import StaticFiles

from plantlink.errors import PlantlinkError
from plantlink.service import RefusedError
from plantlink.service.faults import storable
from plantlink.service.service import Service
from plantlink.web.api import entries, monitoring, records
from plantlink.web.page import phrases, screens
from plantlink.web.page.demo import Demo
from plantlink.web.replies import refuse
from plantlink.web.request_guard import Guard
from plantlink.web.sign_in import Access, from_browser, may_look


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
    for routes in (screens.routes, entries.routes, records.routes):
        app.include_router(routes, dependencies=[Depends(may_look)])
    for routes in (screens.door, monitoring.routes, *([demo.routes] if demo else [])):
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
            faults = (
                f"{f['loc'][-1]}: {f['msg'].removeprefix('Value error, ')}." for f in error.errors()
            )
            return refuse(request, 422, " ".join(faults))
        case RefusedError():
            return refuse(request, 409, (phrases.refusal if from_browser(request) else str)(error))
        case PlantlinkError():  # the journal or the list of users cannot be used
            return refuse(request, 503, storable(str(error)))
    return JSONResponse({"detail": "plantlink failed. Its log has the cause."}, 500)
