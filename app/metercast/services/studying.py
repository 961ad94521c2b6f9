from metercast.services.context import Context
from metercast.services.queue import Unfinished
from metercast.storage.tables import JobRow


def run_study_job(ctx: Context, job: JobRow) -> Unfinished | None:
    return None
