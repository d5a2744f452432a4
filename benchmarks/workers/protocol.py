"""What the workers share. Each runs in its peer's environment, as `worker.py JOB ANSWER`.

Both files are JSON, in SI. A worker takes turns with hydronet, so that a busy spell slows them
alike: it says when it is ready, and waits for a line on its input before each timed run.
This module needs only the standard library, and times hydronet too.
"""

import gc
import json
import os
import sys
import time
from pathlib import Path

CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}


def serve(solve):
    """Call solve(job, in_turn), where in_turn(action, prepare) times it and returns its outcome."""
    question, answer = map(Path, sys.argv[1:])
    job, times = json.loads(question.read_text()), []
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever the peer prints goes to the log

    def in_turn(action, prepare=lambda: None):
        for _ in range(job["rounds"]):
            outcome = None  # so that two results are never held at once
            prepare()
            print("ready", file=replies, flush=True)
            sys.stdin.readline()
            seconds, outcome = timed(action, job["clock"])
            times.append(seconds)
        return outcome

    answer.write_text(json.dumps(solve(job, in_turn) | {"times": times}))


def timed(action, clock):
    """The time that `action` takes, and its outcome."""
    gc.collect()
    start = CLOCKS[clock]()
    outcome = action()
    return CLOCKS[clock]() - start, outcome


def peak_memory():
    """The most bytes that this process has held, or None where the system does not say."""
    status = Path("/proc/self/status")  # on Linux, getrusage would count the parent's peak too
    if status.exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return None
