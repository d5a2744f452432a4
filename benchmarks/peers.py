"""The other solvers, each installed from PyPI in a virtual environment of its own."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent


class CommandError(Exception):
    """A program that a benchmark needs has failed."""


def execute(command: list, **options) -> None:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, errors="replace", **options)
    if done.returncode:
        raise CommandError(f"{' '.join(words)} failed:\n{(done.stdout + done.stderr)[-2000:]}")


@dataclass(frozen=True)
class Peer:
    name: str
    key: str
    requirements: str

    @property
    def folder(self) -> Path:
        return HERE / ".peers" / self.key

    def python(self) -> Path:
        """Its interpreter, after installing it if that has not been done."""
        python = self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        stamp = self.folder / "installed.txt"
        if not stamp.exists() or stamp.read_text() != self.requirements:
            print(f"Installing {self.name} in {self.folder}", file=sys.stderr)
            execute([sys.executable, "-m", "venv", self.folder])
            execute([python, "-m", "pip", "install", "--quiet", *self.requirements.split()])
            stamp.write_text(self.requirements)
        return python

    def example(self, name: str) -> Path:
        """A network file that comes in its wheels."""
        self.python()
        return min(self.folder.rglob(name))

    def solve(self, job: dict, our_turn: Callable[[], object]) -> dict:
        """Run a job in its worker, in a scratch folder. `our_turn` comes before each timed run."""
        command = [
            self.python(),
            HERE / "workers" / f"run_{self.key}.py",
            "job.json",
            "answer.json",
        ]
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "job.json").write_text(json.dumps(job))
            log = Path(scratch, "log.txt")
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
            with (
                log.open("wb") as errors,
                subprocess.Popen(command, cwd=scratch, stderr=errors, **pipes) as worker,
            ):
                for line in worker.stdout:
                    if line.strip() == b"ready":
                        our_turn()
                        worker.stdin.write(b"go\n")
            if worker.returncode:
                raise CommandError(
                    f"{self.name} failed:\n{log.read_text(errors='replace')[-2000:]}"
                )
            return json.loads(Path(scratch, "answer.json").read_text())


RTHYM = Peer("rthym-moc", "rthym", "rthym-moc[inp]==0.4.1 six")
PTSNET = Peer(  # these versions of numpy and pandas have no wheels after Python 3.11
    "PTSNet",
    "ptsnet",
    "ptsnet==0.1.10 numpy==1.23.5 pandas==2.1.4 numba==0.60.0 wntr==1.2.0 "
    "mpi4py mpich h5py tqdm six setuptools<81",
)
EPANET = Peer("EPANET 2.2", "epanet", "wntr==1.5.0 six")
