from metercast.services.context import Context
from metercast.storage.tables import JobRow


def plan_watched_folder(ctx: Context) -> None:
    pass


def run_watched_folder_job(ctx: Context, job: JobRow) -> None:
    pass
