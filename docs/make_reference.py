"""python docs/make_reference.py: write equipment.md from the parameters' own declarations."""

import inspect
from pathlib import Path

import hydronet as hn
from hydronet.equipment import Equipment
from hydronet.parameters import REQUIRED, Choice, Schedule, Table

PAGE = Path(__file__).with_name("equipment.md")
INTRODUCTION = """\
# Equipment reference

A bare number is in the unit shown; Pa(g) is gauge and Pa(a) absolute. A value marked *schedule* may
change in time, and one marked *table* is a curve: [both can be spreadsheets](spreadsheets.md).
[The equations](equations.md) has the models. `python docs/make_reference.py` writes this page.
"""


def row(name, parameter):
    unit = getattr(parameter, "unit", "")
    if isinstance(parameter, Table):
        unit = f"table: {unit or '1'} against {parameter.x_unit or '1'}"
    elif isinstance(parameter, Schedule):
        unit = f"{unit}, schedule" if unit else "schedule"
    elif isinstance(parameter, Choice):
        unit = ", ".join(parameter.options)
    default = parameter.default
    shown = "required" if default is REQUIRED else "" if default in (None, ()) else default
    shown = f"{shown:g}" if isinstance(shown, float) else shown
    return f"| `{name}` | {unit.replace('*', '·')} | {shown} | {parameter.meaning} |"


def section(kind):
    lines = [f"## {kind.__name__}", "", f"`hn.{kind.__name__}({', '.join(kind.positional)}, ...)`"]
    lines += ["", inspect.getdoc(kind), "", "| Parameter | Unit | Default | Meaning |"]
    lines += ["| --- | --- | --- | --- |"]
    named_first = ("name", "node", "upstream", "downstream")
    lines += [row(name, p) for name, p in kind.parameters.items() if name not in named_first]
    notes = [f"At most one of {', '.join(f'`{n}`' for n in group)}." for group in kind.alternatives]
    if issubclass(kind, Equipment):
        if events := [word for c in kind.conditions for word in (c.begins, c.ends) if word]:
            notes.append(f"Events: {', '.join(events)}.")
        if isinstance(kind.recorded, dict) and kind.recorded:
            notes.append(f"Recorded: {', '.join(f'`{name}`' for name in kind.recorded)}.")
    return "\n".join(lines + ["", " ".join(notes)] * bool(notes)) + "\n"


def reference():
    public = [getattr(hn, name) for name in sorted(hn.__all__)]
    kinds = [kind for kind in public if isinstance(kind, type) and issubclass(kind, Equipment)]
    every = [hn.Liquid, hn.Node, *kinds, hn.Trigger]
    index = " · ".join(f"[{kind.__name__}](#{kind.__name__.lower()})" for kind in every)
    return "\n".join([INTRODUCTION, index + "\n", *map(section, every)])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
