from metercast.services.context import Context
from metercast.storage.tables import JobRow


def plan_alerts(ctx: Context) -> None:
    pass


def run_alerts_job(ctx: Context, job: JobRow) -> None:
    pass
