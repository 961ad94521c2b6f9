"""Keeps DBOS's queues in step with the jobs table, which is the record of what must be done."""

import logging

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID

from metercast.jobs import workflows
from metercast.jobs.lanes import BATCH, BATCH_KINDS, LANES
from metercast.services.core.context import Context
from metercast.services.jobs import job_status

logger = logging.getLogger(__name__)


def dispatch_some(ctx: Context) -> bool:
    """Hand over some of the new jobs, the batch last, and say whether there were any."""
    waiting = job_status.jobs_to_dispatch(ctx, last=BATCH_KINDS)
    for job in waiting:
        queue, priority = LANES[job.kind]
        with SetWorkflowID(job.workflow_id), SetEnqueueOptions(priority=priority):
            DBOS.enqueue_workflow(queue, workflows.job, job.id, queue == BATCH)
    return bool(waiting and job_status.record_dispatch(ctx, dispatched=waiting))


def requeue_lost_jobs(ctx: Context) -> None:
    """Dispatch anew each unfinished job whose workflow has ended, or is gone."""
    after = 0
    while oldest := job_status.dispatched_jobs(ctx, after=after):
        ids = [job.workflow_id for job in oldest]
        active = workflows.find_workflows(workflow_ids=ids, status=["ENQUEUED", "PENDING"])
        active_ids = {workflow.workflow_id for workflow in active}
        lost = [job for job in oldest if job.workflow_id not in active_ids]
        # A lost job behind sound ones is found once those have run.
        if not lost or not (count := job_status.reset_dispatch(ctx, lost=lost)):
            return
        logger.warning("%s jobs had dropped out of the queue, and are queued again", count)
        after = oldest[-1].id
