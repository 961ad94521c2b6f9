from metercast.services.context import Context
from metercast.storage.tables import JobRow


def plan_weather(ctx: Context) -> None:
    pass


def run_weather_job(ctx: Context, job: JobRow) -> None:
    pass


def update_weather(ctx: Context, *, meter_id: int) -> None:
    pass
