"""The service and its snapshot, as routes ask for them."""

import time
from typing import Annotated

from fastapi import Depends, Request

from plantlink.service import Snapshot
from plantlink.service.service import Service


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]


async def _snapshot(service: TheService) -> Snapshot:
    """Taken on the event loop, so it is of one instant even for a route that runs in a thread."""
    service.poller.shown_at = time.monotonic()
    return service.snapshot()


Now = Annotated[Snapshot, Depends(_snapshot)]
