"""Shows that this process is alive, and takes over the work of those that are not."""

import logging
import time
from datetime import timedelta

from dbos import DBOS, WorkflowStatus

from metercast.jobs.workflows import Process, find_workflows
from metercast.services.jobs import heartbeats

logger = logging.getLogger(__name__)

MAX_TICK_DURATION = timedelta(hours=1)


class Heartbeat:
    def __init__(self, process: Process, *, runs_batch: bool, takeover_after: timedelta) -> None:
        self._process, self._runs_batch, self._takeover_after = process, runs_batch, takeover_after
        self._in_touch_since = self._last_beat = time.monotonic()
        self._unattended: set[str] = set()
        heartbeats.sign_on(
            process.ctx,
            worker_id=process.executor_id,
            runs_batch=runs_batch,
            takeover_after=takeover_after,
        )

    def beat(self) -> None:
        ctx, own_id = self._process.ctx, self._process.executor_id
        heartbeats.beat(
            ctx, worker_id=own_id, runs_batch=self._runs_batch, takeover_after=self._takeover_after
        )
        if self._may_judge_others():
            for silent in heartbeats.remove_silent_workers(ctx):
                logger.warning("%s has stopped answering, so its jobs are taken over", silent)
        # Read in this order, since a process signs on before it takes a job.
        pending, alive = find_workflows(status="PENDING"), heartbeats.worker_ids(ctx)
        if dead := {each.executor_id for each in pending if each.executor_id} - alive:
            DBOS.recover_workflows(sorted(dead))
        self._cancel_stuck([each for each in pending if each.executor_id == own_id])

    def _may_judge_others(self) -> bool:
        """After the database was away, the others need time to show that they are alive."""
        now, grace = time.monotonic(), self._takeover_after.total_seconds() / 2
        if now - self._last_beat > grace:
            self._in_touch_since = now
        self._last_beat = now
        return now - self._in_touch_since > grace

    def _cancel_stuck(self, own: list[WorkflowStatus]) -> None:
        """DBOS can lose the database between taking a workflow and starting or ending it."""
        unattended = {each.workflow_id for each in own} - set(self._process.running)
        stuck, self._unattended = unattended & self._unattended, unattended
        if time.monotonic() - self._process.ticked_at > MAX_TICK_DURATION.total_seconds():
            stuck |= {each.workflow_id for each in own if each.name == "tick"} - unattended
        for workflow_id in stuck:
            DBOS.cancel_workflow(workflow_id)
