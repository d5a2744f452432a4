"""The model as it was solved, listed from its declared parameters in the chosen units."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import pandas as pd

from hydronet import parameters
from hydronet.curves import Curve, Source
from hydronet.display.pictures import Picture
from hydronet.display.units import (
    Units,
    counted,
    kind_of,
    number,
    shortened,
    split_header,
    title,
    typeset,
)
from hydronet.equipment import Pump, SurgeTank, Tank
from hydronet.equipment.surroundings import Layers, Surroundings
from hydronet.equipment.suter import SuterTable
from hydronet.errors import listed
from hydronet.fluid.blend import Blend, Portions
from hydronet.fluid.product import STANDARD_TEMPERATURE, Product
from hydronet.parameters import Declared, Parameter
from hydronet.reports.derived import derived, pump_curve, unused
from hydronet.reports.liquids import product_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hydronet.fluid.liquid import Liquid
    from hydronet.network import Network
    from hydronet.results.transient import TransientResult

CURVES_IN_A_PLOT, POINTS_IN_WORDS = 6, 6
LOCAL_LIQUID = (
    "What is worked out, and a pump's head as solved, is for the liquid in each item in the steady "
    "state: in a pipe, that at its middle."
)
LiquidIn: TypeAlias = Callable[[Declared], "Liquid"]
_ACROSS = ("diameter", "bore", "wall", "roughness", "lift")
_SHARES = ("opening", "speed", "surge_allowance", "efficiency", "overpressure", "blowdown")
_PORTIONS = {"m": "length", "m^3": "volume", "": "fraction"}
# Units that are not SI, and so are not declared.
_CUSTOMARY = {"cv": "gpm/√psi", "inflow_cv": "gpm/√psi", "kv": "m3/h/√bar", "nps": "in", "dn": "mm"}


class Drawn(NamedTuple):
    """A curve in the chosen units, and where it was read."""

    caption: str
    points: pd.DataFrame
    source: Source | None = None


def kinds_of_item(network: "Network") -> dict[str, list[Declared]]:
    """Everything declared, by the name of its class."""
    rheology = [network.fluid.rheology] if isinstance(network.fluid.rheology, Declared) else []
    nodes = [n for n in network.nodes.values() if n.arguments.keys() - {"name", "x", "y"}]
    parts = *network.equipment.values(), *nodes, *network.triggers.values()
    kinds = defaultdict(list)
    products: list[Product] = [network.product]
    if len(names := product_names(network)) > 1:
        products = [
            own if own.name == name else own.replace(name=name) for own, name in names.items()
        ]
    for item in (*products, *rheology, *parts):
        kinds[type(item).__name__].append(item)
    return kinds


def item_tables(
    network: "Network", liquid_in: LiquidIn, units: Units
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Every table of the inputs, under its heading. That of a list has its owners as its index."""
    names = product_names(network)
    if network.temperature is not None or network.product is not network.fluid or len(names) > 1:
        usual = {
            "liquid": [_named(network.product, names)],
            "temperature": network.usual_temperature,
        }
        yield "Wherever nothing says otherwise", units.table(pd.DataFrame(usual))
    for kind, items in kinds_of_item(network).items():
        if (table := parameter_table(items, units, names)).columns.difference(["Name"]).size:
            yield kind, table
        for name, parameter in items[0].parameters.items():
            if isinstance(parameter, Portions) and len(rows := _portions(items, name, names)):
                kinds = {parameter.amount: _PORTIONS[parameter.unit]}
                yield (
                    f"{kind}: {name}",
                    units.table(rows.rename(columns={"amount": parameter.amount}), kinds),
                )
        if len(worked_out := derived_table(items, liquid_in, units)):
            yield f"{kind}: worked out, or taken by default", worked_out
    around: dict[Declared, list[str]] = defaultdict(list)
    for pipe in network.pipes.values():
        if pipe.surroundings is not None:
            around[pipe.surroundings].append(pipe.name)
    if around:
        table = parameter_table(list(around), units)
        table.insert(0, "Name", [f"Of {listed(pipes)}" for pipes in around.values()])
        yield "Surroundings", table


def _named(product: Product, names: Mapping[Product, str]) -> str:
    if known := names.get(product) or product.name:
        return known
    if isinstance(product, Blend):
        parts = ((100 * (share or 0), _named(part, names)) for share, part in product.parts)
        return " + ".join(f"{share:.3g}% {name}" for share, name in parts)
    return f"{product.label} {number(product.at(STANDARD_TEMPERATURE).density, 3)} kg/m³"


def _portions(items: Sequence[Declared], name: str, names: Mapping[Product, str]) -> pd.DataFrame:
    """A row for each pair of those lists that have several. A batch without end has no amount."""
    rows = [
        (getattr(item, "name", None) or item.label, amount, _named(product, names))
        for item in items
        if len(pairs := getattr(item, name) or ()) > 1
        for amount, product in pairs
    ]
    return pd.DataFrame(rows, columns=["name", "amount", "product"]).set_index("name")


def _pairs_in_words(
    pairs: Sequence[tuple[float | None, Product]],
    parameter: Portions,
    units: Units,
    names: Mapping[Product, str],
) -> str:
    kind, said = _PORTIONS[parameter.unit], []
    for amount, product in pairs[:POINTS_IN_WORDS]:
        name, size = _named(product, names), units.text(kind, amount or 0.0)
        is_all = amount is None or (kind == "length" and len(pairs) == 1)
        said.append(
            name if is_all else f"{name} from {size}" if kind == "length" else f"{size} of {name}"
        )
    more = len(pairs) - len(said)
    return ", ".join(said) + f", and {more} more" * bool(more)


def _kind(name: str, unit: str) -> str:
    """How a parameter is shown. Lengths, pressures and pure numbers come in several kinds."""
    if unit == "m" and any(word in name for word in _ACROSS):
        return "diameter"
    if unit == "m" and name in ("length", "distance"):
        return "length"
    if name == "duty" and unit == "W":
        return "heat"
    if not unit:
        return (
            "fraction"
            if name in (*_SHARES, "shutoff_power", "full_open_overpressure")
            else _CUSTOMARY.get(name, "")
        )
    if unit == "Pa" and name in ("bulk_modulus", "youngs_modulus"):
        return "modulus"
    if unit == "Pa" and name in ("drop", "pressure"):
        return "pressure_difference"
    return kind_of(unit)


def _stock_name(parameter: Parameter[Any], curve: Curve) -> str | None:
    named = getattr(parameter, "named", {})
    return next((name for name, stock in named.items() if stock == curve), None)


def parameter_table(
    items: Sequence[Declared], units: Units, names: Mapping[Product, str] | None = None
) -> pd.DataFrame:
    """A row for each item, with a column for each parameter that any of them has, defaults too."""
    columns = {}
    declared = type(items[0]).parameters
    shown = [(item, unused(item)) for item in items]
    for name in dict.fromkeys([*items[0].positional, *declared]):
        values = [
            None if name in left_out else getattr(item, name, None) for item, left_out in shown
        ]
        if all(value is None or value == () for value in values):
            continue
        kind = _kind(name, getattr(declared[name], "unit", ""))
        kind = "m2" if kind == "area" and isinstance(items[0], Tank | SurgeTank) else kind
        cells = [_cell(value, declared[name], kind, units, names) for value in values]
        has_number = any(isinstance(cell, float) for cell in cells)
        if name == "coefficients":
            kind, has_number = "m, for Q in m3/s", True
        columns[units.header(title(name), kind if has_number else "")] = cells
    return pd.DataFrame(columns)


def derived_table(items: Sequence[Declared], liquid_in: LiquidIn, units: Units) -> pd.DataFrame:
    """A row for each item that was solved with values which its parameters do not show."""
    rows = []
    for item in items:
        row: dict[str, str | float] = {}
        for name, (value, unit) in derived(item, liquid_in(item)).items():
            kind = _kind(name, unit)
            row[units.header(title(name), kind)] = float(units.convert(kind, value))
        rows += [{"Name": getattr(item, "name", "")} | row] * bool(row)
    return pd.DataFrame(rows)


def _cell(
    value: object,
    parameter: Parameter[Any],
    kind: str,
    units: Units,
    names: Mapping[Product, str] | None = None,
) -> str | float | None:
    if isinstance(value, float):
        return units.convert(kind, value)
    if isinstance(value, Curve):
        return _stock_name(parameter, value) or f"curve of {counted(len(value.x), 'point')}"
    if isinstance(value, Surroundings):
        return f"at {typeset(units.text('temperature', value.temperature))}"
    if isinstance(parameter, Portions) and isinstance(value, tuple):
        return _pairs_in_words(value, parameter, units, names or {})
    if isinstance(parameter, Layers) and isinstance(value, tuple):
        return ", ".join(f"{units.text('diameter', t)} of {number(k, 6)} W/m/K" for t, k in value)
    if isinstance(value, Declared):
        return type(value).__name__
    if isinstance(parameter, SuterTable) and isinstance(value, tuple):
        return f"table of {counted(len(value), 'row')}"
    if isinstance(value, tuple):
        return ", ".join(number(v, 9) if isinstance(v, float) else str(v) for v in value)
    return value if isinstance(value, str | int | None) else " ".join(str(value).split())[:200]


def curves(items: Sequence[Declared], liquid_in: LiquidIn, units: Units) -> Iterator[Drawn]:
    """Each schedule and table, and the curve of a pump that was not given as one."""
    for item in items:
        for name in item.parameters:
            if (points := points_of(item, name, units)) is not None:
                source = getattr(getattr(item, name), "source", None)
                yield Drawn(f"{item.label}: {name}", points, source)
        if isinstance(item, Pump) and (head := pump_curve(item, liquid_in(item))) is not None:
            yield Drawn(f"{item.label}: head as solved", units.table(head))


def points_of(item: Declared, name: str, units: Units) -> pd.DataFrame | None:
    parameter, curve = item.parameters[name], getattr(item, name)
    if isinstance(parameter, SuterTable) and curve is not None:
        return pd.DataFrame(list(curve), columns=["x [deg]", "WH", "WB"])
    if not isinstance(curve, Curve) or _stock_name(parameter, curve):
        return None
    if isinstance(parameter, parameters.Table | parameters.Along):
        (x, y), x_unit = parameter.columns, parameter.x_unit
    else:
        (x, y), x_unit = ("time", name), "s"
    kinds = {x: _kind(x, x_unit), y: _kind(y, getattr(parameter, "unit", ""))}
    return units.table(pd.DataFrame({x: curve.x, y: curve.y}), kinds)


def in_words(item: Declared, name: str, units: Units) -> str:
    """One parameter with its unit, as in "set_pressure 40 barg". A short curve is given whole."""
    parameter, value = item.parameters[name], getattr(item, name)
    if isinstance(value, Surroundings):
        return f"{name} of " + ", ".join(in_words(value, own, units) for own in value.arguments)
    if (points := points_of(item, name, units)) is None:
        kind = _kind(name, getattr(parameter, "unit", ""))
        cell = _cell(value, parameter, kind, units)
        if isinstance(cell, float):
            return f"{name} {number(cell, 6)} {units.unit(kind)}".rstrip()
        return f"{name} {'none' if cell in (None, '') else cell}"
    if len(points) > POINTS_IN_WORDS:
        return f"{name} by a curve of {len(points)} points (see Curves)"
    across, up = (f"\u00a0{split_header(header)[1]}".rstrip() for header in points)
    pairs = points.itertuples(index=False)
    return f"{name} " + ", ".join(f"{number(y, 6)}{up} at {number(x, 6)}{across}" for x, y in pairs)


def curve_plots(drawn: Sequence[Drawn]) -> Picture:
    """A curve that was read upside down, or in the wrong unit, shows at a glance."""
    from hydronet.display.figures import thinned

    rows = (len(drawn) + 1) // 2

    def draw(figure: "Figure") -> None:
        grid = figure.add_gridspec(rows, 2)
        for place, (caption, points, _) in enumerate(drawn):
            axes = figure.add_subplot(grid[place])
            across, *ups = points.columns
            for up in ups:
                x, y = thinned(*points[[across, up]].to_numpy(dtype=float).T)
                axes.plot(x, y, marker="o" * (len(x) < 50), markersize=3, clip_on=False, label=up)
            axes.set(xlabel=typeset(across), ylabel=typeset(", ".join(ups)))
            axes.set_title(shortened(caption, 48), fontsize=9)
            if ups[1:]:
                axes.legend()

    return Picture(2.0 * rows, draw)


def settings(surge: "TransientResult") -> dict[str, str]:
    """The driver's arguments, as they would be typed to run it again."""
    unit = {"duration": " s", "dt": " s", "record_every": " s", "dx": " m"}
    return {
        name: f"{value:g}{unit.get(name, '')}" if isinstance(value, float) else str(value)
        for name, value in surge.settings._asdict().items()
        if value is not None
    }
