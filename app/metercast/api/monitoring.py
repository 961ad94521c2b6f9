"""Routes for supervisors and monitors, outside the API's prefix."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, Gauge, generate_latest

from metercast.services.core.context import check_database
from metercast.services.core.queue import JobKind
from metercast.services.system import monitoring
from metercast.web.params import Ctx

router = APIRouter(tags=["Operating"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
def get_health(ctx: Ctx) -> dict[str, str]:
    """The server answers, and reaches its database."""
    check_database(ctx)
    return {"status": "ok"}


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
def get_readiness(ctx: Ctx) -> dict[str, str]:
    """Also, the database is not read-only, and has this version's tables."""
    monitoring.check_readiness(ctx)
    return {"status": "ready"}


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(ctx: Ctx) -> Response:
    """For Prometheus: the whole installation's jobs and meters, and this server's requests."""
    vitals, registry = monitoring.get_vitals(ctx), CollectorRegistry()

    def gauge(name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"metercast_{name}", meaning, labels, registry=registry)

    gauge("meters", "Meters.").set(vitals.meters)
    gauge("stale_meters", "Meters whose readings are old.").set(vitals.stale_meters)
    gauge("processes", "Servers and workers that are alive.").set(vitals.processes)
    gauge("batch_processes", "Those that run the daily forecasts.").set(vitals.batch_processes)
    gauge("oldest_queued_job_seconds", "The longest wait.").set(vitals.max_wait.total_seconds())
    jobs = gauge("jobs", "Jobs that are queued or running, or have failed.", "kind", "state")
    for kind in JobKind:
        for state in monitoring.WATCHED_STATES:
            jobs.labels(kind, state).set(vitals.jobs[kind, state])
    text = generate_latest(registry) + generate_latest()
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
