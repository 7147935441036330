"""Run jobs on this computer's cores."""

import threading
from collections.abc import Callable

from joblib import Parallel, cpu_count, delayed

from .jobs import Job, run_job

Progress = Callable[[float, int], None]
_POLL_S = 0.5


def run_jobs(jobs: list[Job], workers: int | None, progress: Progress) -> None:
    """Do all `jobs`. `progress` gets the number done, with fractions, and their total."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_S):
            progress(sum(job.share_done() for job in jobs), len(jobs))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        waiting = [job for job in jobs if job.share_done() < 1 or not job.folder.is_dir()]
        if waiting:
            Parallel(min(workers or cpu_count(), len(waiting)), batch_size=1)(
                map(delayed(run_job), waiting)
            )
    finally:
        finished.set()
        watcher.join()
    progress(len(jobs), len(jobs))
