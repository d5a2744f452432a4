"""Compile with numba, and keep the machine code between processes.

numba's own cache does not notice a change to a function or constant taken from another file, and
it writes beside the source. So each module's code is kept in the user's cache folder, under a
digest of its source and of every hydronet module that it imports.
"""

import contextlib
import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache, NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.typing import Signature

from hydronet.jit.cache import cache_in
from hydronet.jit.inner import PlainCompiler, register
from hydronet.jit.interrupts import interruptible
from hydronet.jit.operators import quick_arithmetic

F = TypeVar("F", bound=Callable[..., object])
CompileError = NumbaError

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (hydronet[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def _source(module: str) -> str:
    stem = _ROOT.joinpath(*module.split("."))
    files = (stem.with_suffix(".py"), stem / "__init__.py")
    return next((file.read_text(encoding="utf-8") for file in files if file.is_file()), "")


@functools.cache
def _imports(module: str) -> set[str]:
    found = set()
    for parent, names in _IMPORT.findall(_source(module)):
        found.add(parent)
        if _ROOT.joinpath(*parent.split(".")).is_dir():
            found.update(f"{parent}.{name}" for name in re.findall(r"\w+", names))
    return found


@functools.cache
def digest(module: str) -> str:
    """A fingerprint of a module's source and of all that it imports from hydronet."""
    reached, waiting = {module}, [module]
    while waiting:
        new = _imports(waiting.pop()) - reached
        reached |= new
        waiting.extend(new)
    text = numba.__version__ + "".join(_source(name) for name in sorted(reached))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """Where compiled code is kept; None if that place cannot be written."""
    chosen = os.environ.get("HYDRONET_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen or platformdirs.user_cache_dir("hydronet", appauthor=False))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def is_ours(function: Callable[..., object]) -> bool:
    return (function.__module__ or "").startswith("hydronet.")


def _cache(function: Callable[..., object], variant: str = "") -> FunctionCache | NullCache:
    """Users' code is not cached: we cannot see what it draws on."""
    if not is_ours(function) or (folder := cache_folder()) is None:
        return NullCache()
    return cache_in(folder / (digest(function.__module__) + variant), function)


def _building(build: Callable[..., object], *args: object) -> object:
    with interruptible(), quick_arithmetic():
        return build(*args)


# CPython keeps its frames in blocks of 16 kB, and maps and unmaps one whenever a call crosses the
# end of the last. In the compiler's deep calls that was a second of a first run. A frame of 1 MB
# gets a block of 2 MB, whose other half then holds them all.
_building.__code__ = _building.__code__.replace(co_stacksize=2**17)


def compiled(function: F, **options: Any) -> F:
    """Decorator: a cached numba function that Python or compiled code can call."""
    options.update(error_model="numpy", no_cfunc_wrapper=True)
    if options.get("_nrt") is False and is_ours(function):
        options["pipeline_class"] = PlainCompiler
    dispatcher: Any = numba.njit(**options)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        cache, build = functools.cache(lambda: _cache(function)), dispatcher.compile

        def load_or_compile(signature: Signature) -> object:
            dispatcher._cache = cache()  # not on import: it reads sources, and makes a folder
            return _building(build, signature)

        dispatcher.compile = load_or_compile
    return cast(F, dispatcher)


def compiled_with(**options: Any) -> Callable[[F], F]:
    """`compiled`, with further numba options."""
    return lambda function: compiled(function, **options)


def in_place(function: F) -> F:
    """Decorator: `compiled`, for a function that allocates nothing. It is quicker to build."""
    return compiled(function, _nrt=False)


def inner(function: F, **options: Any) -> F:
    """Decorator: a function for compiled callers only. It cannot allocate, and is quick to build.

    From Python it runs as plain Python.
    """
    register(function, options)
    return function


def inner_with(**options: Any) -> Callable[[F], F]:
    """`inner`, with further numba options."""
    return lambda function: inner(function, **options)


@functools.cache
def callback(function: Callable[..., object], signature: Signature) -> CFunc:
    """Compile a kernel that the time loop calls through its `.address`."""
    fields = [getattr(argument, "dtype", argument) for argument in signature.args]
    calling = repr(fields) + digest(type(signature.return_type).__module__)
    variant = "-" + hashlib.sha256(calling.encode()).hexdigest()[:8]
    options = {"error_model": "numpy", "_nrt": False, "forceinline": is_ours(function)}
    compiler: Any = PlainCompiler if is_ours(function) else Compiler
    kernel: Any = CFunc(function, (signature.args, signature.return_type), {}, options, compiler)
    kernel._cache = _cache(function, variant)
    _building(kernel.compile)
    return kernel


@contextlib.contextmanager
def checking_bounds() -> Iterator[None]:
    """In all that is compiled in this block, an index outside its array raises IndexError."""
    config = cast(Any, numba.config)
    with global_compiler_lock:
        before, config.BOUNDSCHECK = config.BOUNDSCHECK, 1
        try:
            yield
        finally:
            config.BOUNDSCHECK = before


@contextlib.contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything has to be compiled, rather than loaded, in this block."""
    once = functools.cache(announce)

    class Listener(event.Listener):
        def on_start(self, started: event.Event) -> None:
            if started.data["name"].startswith("nopython_type_inference"):
                once()

        def on_end(self, ended: event.Event) -> None:
            pass

    with event.install_listener("numba:run_pass", Listener()):
        yield
