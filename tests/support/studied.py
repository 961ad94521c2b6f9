"""A meter with a comparison of models."""

from metercast.services.core.queue import JobKind
from metercast.services.studies.lifecycle import get_study
from metercast.services.studies.model_comparisons import NewComparison, start_comparison
from tests.support.store import run_jobs


def comparing(ctx, meter, models=("mean", "last_week"), days=7, **options):
    request = NewComparison(models=models, days=days, **options)
    return start_comparison(ctx, meter_id=meter.id, request=request)


def finished(ctx, study):
    run_jobs(ctx, JobKind.STUDY)
    return get_study(ctx, study_id=study.id)


def compared(ctx, meter, *models, **options):
    return finished(ctx, comparing(ctx, meter, *models, **options))
