"""Work that libraries do for an interactive session, and that a command can do without."""

import atexit
import contextlib
import gc
import importlib.util
import os
import sys
from collections.abc import Iterator
from typing import Any

# scipy imports the first two, numba yaml, and matplotlib the last.
_UNUSED = ("numpy.f2py", "numpy.testing", "yaml", "fontTools.agl")


@contextlib.contextmanager
def lean_process() -> Iterator[None]:
    # numba, pandas and matplotlib make some 700,000 objects that live to the end. Searching
    # them for cycles as they load, and again at exit, would be a quarter of a short run's time.
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # Idle threads of numpy's and scipy's OpenBLAS spin for 2²⁸ cycles before they sleep. Now 2²⁰.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    try:
        yield
    finally:
        gc.freeze()  # then unfreeze: that moves them to the oldest generation, unsearched
        gc.unfreeze()
        gc.set_threshold(*usual)


def put_off_unused_modules() -> None:
    """Each is run when something in it is first asked for, and not as a library imports it."""
    for name in _UNUSED:
        with contextlib.suppress(ImportError):
            if name not in sys.modules and (spec := importlib.util.find_spec(name)):
                _put_off(spec)


def _put_off(spec: Any) -> None:
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)

    def load(attribute: str) -> object:
        del vars(module)["__getattr__"]
        spec.loader.exec_module(module)
        return getattr(module, attribute)

    vars(module)["__getattr__"] = load
    parent, _, child = spec.name.rpartition(".")
    if parent:
        setattr(sys.modules[parent], child, module)
