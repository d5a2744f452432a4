"""python docs/make_reference.py: write equipment.md and api.md from the code itself.

An attribute is documented by its property's docstring, by a string on the line below it, by a
comment beside it, or in its class's docstring: under "Attributes:", or by its name in backticks.
"""

import ast
import functools
import importlib
import inspect
import re
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import hydronet as hn
from hydronet.equipment import Equipment
from hydronet.parameters import Declared, Parameter, description

NAMESPACES = ("hydronet", "hydronet.sizing", "hydronet.twophase", "hydronet.extend")
SECTION = re.compile(r"^(\w+):\n((?:    .*\n?)+)", re.MULTILINE)  # as in Google's style
LISTED = re.compile(r"^[-*] `(\w+)`: (.*(?:\n  .*)*)\n?", re.MULTILINE)
CONSTANTS = {"GAUGE": "The unit with which to declare a gauge pressure, as against a difference."}
# Members that other modules of hydronet use, and users do not.
INTERNAL = {
    "Curve": "axes",
    "Declared": "defaults",
    "Equilibrium": "balance",
    "GasModel": "constants",
    "Gas": "mixture",
    "Line": "balance closure properties thermal ends",
    "Measured": "check_bounds",
    "Network": "cache",
    "Parameter": "unit_text default_text",
    "Pipe": "check_section",
    "Search": "words sections announce",
    "Summary": "rheology",
    "Tank": "check_level given",
    "Transient": "recording",
}
API_INTRODUCTION = """\
# API reference

Every public name, and every result that one returns. Values are in SI with gauge pressures, and a
quantity may be given as text with a unit. `**units` chooses the units shown, as in
`pressure="bar"` or `system="us"`. Equipment, fluids and lines never change: `.replace(...)` gives a
changed copy, and `help()` lists their parameters. The [glossary](glossary.md) explains the terms.
`python docs/make_reference.py` writes this page.
"""
INTRODUCTION = """\
# Equipment reference

A bare number is in the unit shown; Pa(g) is gauge and Pa(a) absolute. A value marked *schedule* may
change in time, and one marked *table* is a curve: [both can be spreadsheets](spreadsheets.md).
[The equations](equations.md) has the models. `python docs/make_reference.py` writes this page.
"""


def row(name, parameter):
    unit = parameter.unit_text.replace("*", "·")
    return f"| `{name}` | {unit} | {parameter.default_text} | {parameter.meaning} |"


def section(kind):
    lines = [f"## {kind.__name__}", "", f"`hn.{kind.__name__}({', '.join(kind.positional)}, ...)`"]
    lines += ["", description(kind), "", "| Parameter | Unit | Default | Meaning |"]
    lines += ["| --- | --- | --- | --- |"]
    named_first = ("name", "node", "upstream", "downstream")
    lines += [row(name, p) for name, p in kind.parameters.items() if name not in named_first]
    notes = [f"At most one of {', '.join(f'`{n}`' for n in group)}." for group in kind.alternatives]
    if issubclass(kind, Equipment):
        if events := [word for c in kind.conditions for word in (c.begins, c.ends) if word]:
            notes.append(f"Events: {', '.join(dict.fromkeys(events))}.")
        if isinstance(kind.recorded, dict) and kind.recorded:
            notes.append(f"Recorded: {', '.join(f'`{name}`' for name in kind.recorded)}.")
    return "\n".join(lines + ["", " ".join(notes)] * bool(notes)) + "\n"


def in_equipment_page():
    public = [getattr(hn, name) for name in sorted(hn.__all__)]
    kinds = [kind for kind in public if isinstance(kind, type) and issubclass(kind, Equipment)]
    return [hn.Liquid, hn.Node, *kinds, hn.Trigger]


def equipment_page():
    every = in_equipment_page()
    index = " · ".join(f"[{kind.__name__}](#{kind.__name__.lower()})" for kind in every)
    return "\n".join([INTRODUCTION, index + "\n", *map(section, every)])


class Member(NamedTuple):
    shown: str  # its name, with arguments if it is a method
    text: str
    gives: str = ""  # its annotation, or that of what it returns
    module: str = ""  # where the names in that annotation are defined or imported


@functools.cache
def source(module):
    text = inspect.getsource(sys.modules[module])
    return text.splitlines(), ast.parse(text)


def definition(thing):
    nodes = source(thing.__module__)[1].body
    return [node for node in nodes if getattr(node, "name", None) == thing.__name__][-1]


def with_lists(docstring):
    """With each section as a Markdown list: of dashes for attributes, else of stars."""

    def as_list(section):
        title, body = section[1], textwrap.dedent(section[2])
        if body.startswith(">>>"):
            return body
        mark = "-" if title == "Attributes" else "*"
        body = re.sub(r"^([*\w]+): ", rf"{mark} `\1`: ", body, flags=re.MULTILINE)
        return body if title in ("Attributes", "Args") else f"{title}:\n{body}"

    return SECTION.sub(as_list, docstring)


def class_docstring(kind):
    return with_lists(ast.get_docstring(definition(kind)) or "")


def annotation(node):
    return "" if node is None else re.sub(r"['\"]|\b(pd|np)\.", "", ast.unparse(node))


def call(name, function):
    """`name(arguments)`, without the annotations."""
    arguments = [
        argument.replace(annotation=argument.empty)
        for argument in inspect.signature(function).parameters.values()
        if argument.name not in ("self", "cls")
    ]
    text = str(inspect.Signature(arguments))
    return name + re.sub(r"=<class 'inspect._empty'>|=<[^>]*>", "=...", text).replace("(/, ", "(")


def assigned(statements, lines, module, on_self):
    """The attributes that these statements set, each with the string below or comment beside."""
    for statement, after in zip(statements, [*statements[1:], None], strict=False):
        if isinstance(statement, ast.If) and on_self:
            yield from assigned(statement.body + statement.orelse, lines, module, on_self)
        if not isinstance(statement, ast.Assign | ast.AnnAssign):
            continue
        text = lines[statement.lineno - 1].partition("  # ")[2]
        text = "" if text.startswith(("type:", "noqa")) else text[:1].upper() + text[1:]
        if isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant):
            text = inspect.cleandoc(after.value.value)
        gives = annotation(getattr(statement, "annotation", None))
        for target in getattr(statement, "targets", None) or [statement.target]:
            for node in getattr(target, "elts", [target]):
                if on_self and re.fullmatch(r"self\.\w+", ast.unparse(node)):
                    yield node.attr, Member(node.attr, text, gives, module)
                elif not on_self and isinstance(node, ast.Name):
                    yield node.id, Member(node.id, text, gives, module)


def own_members(kind):
    module, body = kind.__module__, definition(kind).body
    lines = source(module)[0]
    yield from assigned(body, lines, module, on_self=False)
    for node in (node for node in body if isinstance(node, ast.FunctionDef)):
        if node.name == "__init__":
            yield from assigned(node.body, lines, module, on_self=True)
        value = getattr(kind, node.name)
        shown = call(node.name, value) if callable(value) else node.name
        text = ast.get_docstring(node) or ""
        yield node.name, Member(shown, text, annotation(node.returns), module)


def ancestry(kind):
    return [base for base in kind.__mro__ if base.__module__.startswith("hydronet.")]


@functools.cache
def members(kind):
    """Its public methods and attributes. Those that all equipment has are under Link."""
    found = {}
    for base in reversed(ancestry(kind)):
        for name, member in own_members(base):
            earlier = found.get(name, member)
            found[name] = member._replace(
                text=member.text or earlier.text, gives=member.gives or earlier.gives
            )
    for base in ancestry(kind):
        for name, text in LISTED.findall(class_docstring(base)):
            if name in found and not found[name].text:
                found[name] = found[name]._replace(text=text[:1].upper() + text[1:])
    hidden = {name for base in ancestry(kind) for name in INTERNAL.get(base.__name__, "").split()}
    if issubclass(kind, Declared):
        hidden |= {n for base in kind.__mro__ for n, v in vars(base).items() if is_parameter(v)}
        if kind is not hn.extend.Link:
            shared = hn.extend.Link if issubclass(kind, Equipment) else Declared
            hidden |= set(dir(shared))
    return {name: m for name, m in found.items() if name[0] != "_" and name not in hidden}


def is_parameter(value):
    return isinstance(value, Parameter)


def about(kind):
    """A class's docstring, and those of its parents that explain attributes."""
    if issubclass(kind, Declared):
        return description(kind)
    own, *inherited = map(class_docstring, ancestry(kind))
    bare = [name for name, member in members(kind).items() if not member.text]
    needed = [text for text in inherited if any(mentions(text, name) for name in bare)]
    return "\n\n".join([own, *needed]).strip()


def mentions(text, name):
    return re.search(rf"`\.?{name}(\(\))?`", text) is not None


@functools.cache
def imported_names(module):
    """The home of each name that a module takes from hydronet, also if only for typing."""
    return {
        alias.asname or alias.name: (node.module, alias.name)
        for node in ast.walk(source(module)[1])
        if isinstance(node, ast.ImportFrom) and node.module.startswith("hydronet")
        for alias in node.names
    }


def classes_in(member):
    """The classes of hydronet that an annotation names."""
    homes = imported_names(member.module)
    for word in re.findall(r"\w+", member.gives):
        module, name = homes.get(word, (member.module, word))
        value = getattr(importlib.import_module(module), name, None)
        if inspect.isclass(value) and ancestry(value):
            yield value


def function_member(name, function):
    function = inspect.unwrap(getattr(function, "py_func", function))
    gives = annotation(definition(function).returns)
    return Member(call(name, function), inspect.getdoc(function) or "", gives, function.__module__)


def public_names():
    for space in NAMESPACES:
        module = importlib.import_module(space)
        for name in sorted(module.__all__, key=str.lower):
            if not inspect.ismodule(value := getattr(module, name)):
                yield space, name, value


def returned_classes():
    """Every class without a public name that the public names lead to, by its title."""
    public = [value for _, _, value in public_names() if callable(value)]
    waiting, found = list(public), []
    while waiting:
        thing = waiting.pop()
        if inspect.isclass(thing) and issubclass(thing, (Equipment, Parameter)):
            continue  # what these return is for the solvers
        leads = members(thing).values() if inspect.isclass(thing) else [function_member("", thing)]
        for kind in (kind for member in leads for kind in classes_in(member)):
            is_base = any(inspect.isclass(other) and issubclass(other, kind) for other in public)
            if not is_base and kind not in found:
                found.append(kind)
                waiting.append(kind)
    titles = {("twophase." * ("twophase" in k.__module__)) + k.__name__: k for k in found}
    return dict(sorted(titles.items()))


def constant_member(name):
    return Member(f"{name} = {getattr(hn.extend, name)!r}", CONSTANTS.get(name, ""))


def undocumented():
    """The public names, methods and attributes that the page would have nothing to say about."""
    missing = []
    for name, value in [*(entry[1:] for entry in public_names()), *returned_classes().items()]:
        if inspect.isclass(value):
            text = about(value)
            bare = [n for n, m in members(value).items() if not m.text and not mentions(text, n)]
            missing += [f"{name}.{member}" for member in bare]
        else:
            text = (function_member(name, value) if callable(value) else constant_member(name)).text
        missing += [name] * (not text)
    return missing


def markdown(docstring, in_table=()):
    """With its doctests fenced, and without the attributes that a table shows."""

    def unless_in_table(item):
        return "" if item[0][0] == "-" and item[1] in in_table else item[0]

    docstring = re.sub(
        r"\n{3,}", "\n\n", LISTED.sub(unless_in_table, with_lists(docstring))
    ).strip()
    return re.sub(r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", docstring, flags=re.MULTILINE)


def cell(text):
    return " ".join(with_lists(text).partition(">>>")[0].replace("\n* ", " ").split()).replace(
        "|", "\\|"
    )


def class_entry(title, kind, is_built):
    parts = [f"### {title}"]
    if kind in in_equipment_page():
        summary = about(kind).partition("\n\n")[0]
        parts.append(f"{summary} [Parameters](equipment.md#{kind.__name__.lower()}).")
    elif issubclass(kind, Declared):
        parts += [
            f"`{title}({', '.join([*kind.positional, '...'])})`",
            markdown(about(kind), members(kind)),
        ]
        head = ["| Parameter | Unit | Default | Meaning |", "| --- | --- | --- | --- |"]
        parts.append("\n".join(head + [row(name, p) for name, p in kind.parameters.items()]))
    else:
        is_built = is_built and not issubclass(kind, BaseException) and "Result" not in title
        parts += [f"`{call(title, kind)}`"] if is_built else []
        parts.append(markdown(about(kind), members(kind)))
    rows = [
        f"| `{m.shown}` | {m.gives and cell(f'`{m.gives}`')} | {cell(m.text) or 'See above.'} |"
        for m in members(kind).values()
    ]
    if rows:
        parts.append("\n".join(["| Member | Gives | Meaning |", "| --- | --- | --- |", *rows]))
    return "\n\n".join(filter(None, parts))


def entry(name, value):
    if inspect.isclass(value):
        return class_entry(name, value, is_built=True)
    member = function_member(name, value) if callable(value) else constant_member(name)
    gives = f" → `{member.gives}`" if member.gives else ""
    return f"### {name}\n\n`{member.shown}`{gives}\n\n{markdown(member.text)}"


def link(title):
    return f"[{title}](#{title.lower().replace('.', '')})"


def api_page():
    sections = {space: {} for space in NAMESPACES}
    for space, name, value in public_names():
        sections[space][name] = entry(name, value)
    returned = returned_classes().items()
    sections["Other results"] = {name: class_entry(name, kind, False) for name, kind in returned}
    index = [f"| {title} | {' · '.join(map(link, names))} |" for title, names in sections.items()]
    parts = [API_INTRODUCTION + "\n| Where | Names |\n| --- | --- |\n" + "\n".join(index)]
    for title, entries in sections.items():
        parts += [f"## {title}", *entries.values()]
    return "\n\n".join(parts) + "\n"


PAGES = {"equipment.md": equipment_page, "api.md": api_page}

if __name__ == "__main__":
    for file, make in PAGES.items():
        Path(__file__).with_name(file).write_text(make(), encoding="utf-8", newline="\n")
    if missing := undocumented():
        sys.exit(f"Document these: {', '.join(missing)}")
