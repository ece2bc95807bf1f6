"""/healthz and /metrics, which need no sign-in."""

from collections.abc import Iterator

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from plantlink.service import AlarmKind, Event, Fit, Snapshot, State
from plantlink.web.api.bodies import Health
from plantlink.web.dependencies import Now

routes = APIRouter()


@routes.get("/healthz", responses={503: {"model": Health, "description": "Not ready."}})
async def health(now: Now, response: Response) -> Health:
    """Whether a request could go through now, and if not, why."""
    response.status_code = 200 if now.ready else 503
    return Health(ready=now.ready, problem=now.problem)


@routes.get("/metrics", response_class=PlainTextResponse)
def metrics(now: Now) -> Response:
    """Prometheus metrics."""
    registry = CollectorRegistry()
    registry.register(_Metrics(now))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type="text/plain; version=0.0.4")


class _Metrics(Collector):
    def __init__(self, now: Snapshot) -> None:
        self._now = now

    def collect(self) -> Iterator[Metric]:
        now = self._now
        table = now.active.table if now.active and not now.stale else None
        seen = now.seen_at and now.seen_at.timestamp()
        for name, meaning, value in [
            ("ready", "1 if a request could go through now.", now.ready),
            ("connected", "1 while the controller answers.", not now.stale),
            ("window_alarm", "1 if a held table breaks a limit, or may.", now.window_alarm),
            ("cycle_time_seconds", "Of the active table.", table and table.cycle_ms / 1000),
            ("last_seen_timestamp_seconds", "When the controller last answered.", seen),
        ]:
            if isinstance(value, int | float):
                yield GaugeMetricFamily(f"plantlink_{name}", meaning, value)
        states = GaugeMetricFamily("plantlink_state", "Of the latest request.", labels=["state"])
        for state in State:
            states.add_metric([state.word], state is now.state)
        fits = GaugeMetricFamily("plantlink_fit", "Of the held tables.", labels=["fit"])
        for fit in Fit:
            fits.add_metric([fit.value], fit is now.fit)
        alarms = GaugeMetricFamily("plantlink_alarms", "That are on.", labels=["kind"])
        for kind in AlarmKind:
            alarms.add_metric([kind.word], sum(alarm.kind is kind for alarm in now.alarms))
        events = CounterMetricFamily("plantlink_events", "Journalled.", labels=["event"])
        for event in Event:
            events.add_metric([event.value], now.events.get(event, 0))
        yield from (states, fits, alarms, events)
        yield CounterMetricFamily("plantlink_connections", "Sessions opened.", now.connections)
