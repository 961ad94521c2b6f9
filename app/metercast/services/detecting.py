from metercast.services.context import Context
from metercast.storage.tables import JobRow


def run_anomalies_job(ctx: Context, job: JobRow) -> None:
    pass
