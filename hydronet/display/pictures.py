"""A report's figures as PNG images, which a second process may render while this one goes on.

That process is a new Python, on every system, and imports only matplotlib. Whatever it does not
deliver, for any reason, is rendered here, so errors and warnings are those of a single process.
"""

import contextlib
import gc
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_RENDERER: ContextVar["Renderer | None"] = ContextVar("renderer", default=None)


class Picture:
    """Drawn at once, by `draw`, on a figure of this height in inches. Ask for `png` late."""

    def __init__(self, height: float, draw: "Callable[[Figure], None]") -> None:
        from hydronet.display.figures import drawing

        with drawing(height=height, shown=False) as figure:
            draw(figure)
        self._figure, self._renderer = figure, _RENDERER.get()
        self._file = self._renderer.send(figure) if self._renderer else None

    @cached_property
    def png(self) -> bytes:
        from hydronet.display.figures import png

        image = self._renderer.receive(self._file) if self._renderer and self._file else None
        figure = vars(self).pop("_figure")  # with its canvas of some 5 MB
        return image or png(figure)


class Renderer:
    """Figures and images go by files, and only their names by pipe, so sending never waits."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._sent, self._answers = folder, 0, set[bytes]()
        self._process: Any = subprocess.Popen(
            [sys.executable, "-c", _SERVE, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )

    def send(self, figure: "Figure") -> Path | None:
        self._sent += 1
        file = self._folder / str(self._sent)
        try:
            file.write_bytes(pickle.dumps(figure))
            self._process.stdin.write(os.fsencode(file) + b"\n")
        except Exception:  # a figure that holds a lambda, a full disk, a process that has ended
            return None
        return file

    def receive(self, file: Path) -> bytes | None:
        try:
            while file.name.encode() not in self._answers:
                if not (line := self._process.stdout.readline()):
                    return None
                self._answers.add(line.strip())
            return file.with_suffix(".png").read_bytes()
        except (OSError, ValueError):  # it made no image, or has been closed
            return None

    def close(self) -> None:
        """It is asked, not killed: it may be writing matplotlib's list of fonts."""
        with contextlib.suppress(OSError, ValueError):
            self._process.communicate(b"\n")


@contextlib.contextmanager
def second_process() -> Iterator[None]:
    """For the pictures of this block. Enter it early, so that it is ready when they are."""
    with contextlib.ExitStack() as stack:
        if sys.executable and "matplotlib" not in sys.modules and _has_spare_core():
            with contextlib.suppress(OSError):
                folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
                renderer = Renderer(Path(stack.enter_context(folder)))
                stack.callback(renderer.close)
                stack.callback(_RENDERER.reset, _RENDERER.set(renderer))
        yield


def _has_spare_core() -> bool:
    """Without one, a second process only adds its imports. Linux also tells what is running now."""
    cores = os.cpu_count() or 1
    try:
        running = int(Path("/proc/loadavg").read_text("ascii").split()[3].partition("/")[0])
    except (OSError, ValueError, IndexError):
        running = 1
    is_confined = hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) == 1
    return running < cores and not is_confined


def render_here() -> None:
    """For the rest of that block: the second process knows nothing of settings made in this one."""
    _RENDERER.set(None)


def import_plotting() -> None:
    """Import matplotlib in half its time, for a command's own process.

    As each kind of artist is defined, it inspects all of that kind's methods, only to list them in
    docstrings. That is passed over. A release without these hooks imports as usual.
    """
    from matplotlib import artist

    hooks = (artist.Artist, "_update_set_signature_and_docstring"), (artist, "kwdoc")
    with contextlib.ExitStack() as stack:
        for owner, name in hooks:
            stack.callback(setattr, owner, name, vars(owner).get(name))
            setattr(owner, name, lambda *kind: "")
        import hydronet.display.figures  # noqa: F401


def serve() -> None:
    """Render each figure whose file is named on standard input, up to an empty line."""
    gc.set_threshold(1_000_000)  # as in the command's own process
    import_plotting()
    from hydronet.display.figures import png

    Picture(1, _sample).png  # noqa: B018 (loads the fonts while there is nothing else to do)
    warnings.simplefilter("error", UserWarning)
    while name := sys.stdin.buffer.readline().rstrip(b"\n"):
        file = Path(os.fsdecode(name))
        with contextlib.suppress(Exception):
            file.write_bytes(png(pickle.loads(file.read_bytes())))
            file.rename(file.with_suffix(".png"))
        print(file.name, flush=True)
    os._exit(0)  # it has nothing to save, and the other process is waiting


def _sample(figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot([0, 1], label="line")
    axes.set_title("title")
    axes.legend()
