"""What the workers share. Each runs in its peer's environment, as `worker.py JOB ANSWER`.

Both files are JSON, in SI. This module needs only the standard library, and times hydronet too.
"""

import gc
import json
import sys
import time
from pathlib import Path

CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}


def serve(solve):
    job, answer = map(Path, sys.argv[1:])
    answer.write_text(json.dumps(solve(json.loads(job.read_text()))))


def best_of(action, repeats, clock, prepare=None):
    """The shortest time that `action` takes, and its last outcome. `prepare` is not timed."""
    now, times = CLOCKS[clock], []
    for _ in range(repeats):
        outcome = None  # so that two results are never held at once
        gc.collect()
        if prepare:
            prepare()
        start = now()
        outcome = action()
        times.append(now() - start)
    return min(times), outcome


def peak_memory():
    """The most bytes that this process has held, or None where the system does not say."""
    status = Path("/proc/self/status")  # on Linux, getrusage would count the parent's peak too
    if status.exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return None
