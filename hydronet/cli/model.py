"""Load what `hydronet run` is given: a Python script, a workbook or an EPANET file."""

import contextlib
import functools
import os
import sys
import traceback
import types
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

from hydronet.cli.messages import warn
from hydronet.errors import HydronetError, InputError, SolverError, quietly, suggest

if TYPE_CHECKING:
    from hydronet.network import Network
    from hydronet.twophase import Line

MODULE = "hydronet_model"
_OPENED: ContextVar[set[Path] | None] = ContextVar("opened", default=None)


class Model(NamedTuple):
    network: "Network | Line"
    settings: dict[str, object]
    units: dict[str, str]


@contextlib.contextmanager
def noting_reads() -> Iterator[set[Path]]:
    """The files that are read in this block, by hydronet or by any library that a script uses."""
    _watch_opens()
    files: set[Path] = set()
    token = _OPENED.set(files)
    try:
        yield files
    finally:
        _OPENED.reset(token)


@functools.cache  # Python cannot remove an audit hook, so it is added once
def _watch_opens() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (files := _OPENED.get()) is not None:
            path, _, flags = arguments
            if not isinstance(path, int) and not flags & (os.O_WRONLY | os.O_CREAT):
                name = os.fsdecode(path)
                if not name.endswith((".py", ".pyc")):
                    files.add(Path(name).absolute())

    sys.addaudithook(note)


def load(path: Path, wave_speed: str | None = None, epanet_version: str | None = None) -> Model:
    """`wave_speed` is for the pipes of a file that have none."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a .py, .xlsx or .inp file.")
    if not path.exists():
        hint = suggest(path.name, (other.name for other in path.parent.glob("*")))
        hint = hint if hint.startswith("Did") else "Check the path."
        raise InputError(f"There is no file {path}. {hint}")
    if path.suffix.lower() == ".py":
        if wave_speed is not None:
            raise InputError("--wave-speed is for .inp and .xlsx files. Give it in the script.")
        if epanet_version is not None:
            raise InputError("--epanet-version is for .inp files. Give it in the script.")
        return _from_script(path)
    from hydronet.io.models import read_network

    with quietly():  # its notes go into the summary
        network = read_network(path, wave_speed=wave_speed, epanet_version=epanet_version)
    return Model(network, dict(network.settings), {})


def _from_script(path: Path) -> Model:
    from hydronet.network import Network

    names = _run_script(path)
    network = names.get("network")
    if not isinstance(network, Network) and not is_line(network):
        others = [name for name, value in names.items() if isinstance(value, Network)]
        found = f"has a {type(network).__name__} as" if "network" in names else "does not define"
        remedy = f"network = {others[0] if others else 'hn.Network(...)'}"
        raise InputError(f"{path} {found} `network`. Write `{remedy}` at its top level.")
    if isinstance(network, Network):
        _add_study(network, names, path)
    settings = {**getattr(network, "settings", {}), **_mapping(names, "settings", path)}
    return Model(network, settings, _mapping(names, "units", path))


def _add_study(network: "Network", names: dict[str, object], path: Path) -> None:
    """A script may use `about` and `scenarios` for other ends, so another form only warns."""
    from hydronet.curves import is_path
    from hydronet.network.graph import checked_about, checked_scenarios
    from hydronet.studies.scenarios import expand

    for name, checked in (("about", checked_about), ("scenarios", checked_scenarios)):
        own = checked(getattr(network, name))
        try:
            setattr(network, name, {**own, **checked(names.get(name, {}))})
        except InputError as error:
            warn(f"{path}: `{name}` is passed over. {error}")
    # Files are read now, from the script's folder, so that they count as the model's inputs.
    with contextlib.chdir(path.resolve().parent):
        for scenario in expand(network, network.scenarios) if network.scenarios else ():
            try:
                edits = scenario.edits(network)
            except InputError as error:
                raise InputError(f"{path}, scenario {scenario.name!r}: {error}") from None
            for key, value in scenario.changes.items():
                item, _, parameter = key.rpartition(".")
                if isinstance(value, os.PathLike) or (isinstance(value, str) and is_path(value)):
                    network.scenarios[str(scenario.name)][key] = edits[item][parameter]


def is_line(network: object) -> "TypeGuard[Line]":
    """Is it a gas-liquid line? That package is loaded only by a script that uses it."""
    twophase = sys.modules.get("hydronet.twophase")
    return twophase is not None and isinstance(network, twophase.Line)


def _mapping(names: dict[str, object], name: str, path: Path) -> dict[str, Any]:
    value = names.get(name)
    if value is None or isinstance(value, types.ModuleType):
        return {}
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        example = '{"duration": 60}' if name == "settings" else '{"pressure": "psi"}'
        raise InputError(f"{path}: `{name}` is {value!r}. Make it a dict, such as {example}.")
    return dict(value)


def _run_script(path: Path) -> dict[str, object]:
    """Run it in its own folder, so that it finds the files and modules beside it."""
    script = path.resolve()
    # It stays importable, because numba looks up the module of a kernel that the script defines.
    module = sys.modules[MODULE] = types.ModuleType(MODULE)
    module.__file__ = str(script)
    sys.path.append(str(script.parent))  # last, so that a script named pandas.py hides nothing
    arguments, sys.argv = sys.argv, [str(script)]
    try:
        code = compile(script.read_bytes(), str(script), "exec")
        with contextlib.chdir(script.parent):
            exec(code, vars(module))
    except (Exception, SystemExit) as error:
        kind = SolverError if isinstance(error, SolverError) else InputError
        raise kind(_explained(error, path, script)) from None
    finally:
        sys.argv = arguments
    return vars(module)


def _explained(error: BaseException, path: Path, script: Path) -> str:
    """What went wrong, and on which line of the script."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(script)]
    line, source = (frames[-1].lineno, frames[-1].line) if frames else (None, None)
    what = f"{type(error).__name__}: {error}"
    if isinstance(error, HydronetError):
        what = str(error)
    elif isinstance(error, SyntaxError) and error.filename == str(script):
        line, source, what = error.lineno, error.text, f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, SystemExit):
        what = f"the script exits ({error.code!r}). Let it run to its end."
    where = f"{path}, line {line}" if line else str(path)
    return f"{where}: {what}" + (f"\n    {source.strip()}" if source else "")
