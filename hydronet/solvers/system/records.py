"""The records that compiled code works on. Pressures are gauge; `static` is ρg·elevation."""

import numpy as np


def record(floats: str, integers: str = "", indices: str = "") -> np.dtype:
    """A record type from the names of its fields. An index is unsigned, which is quicker."""
    groups = ((floats, "f8"), (integers, "i8"), (indices, "u4"))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


# The last node is the atmosphere, upstream of all one-node equipment.
# In a step, the net inflow from pipes and storage is source - admittance·pressure.
# `cavity` is in m³ here, but in Pa at a grid point (pipes/characteristics.py).
# `offtake` is what a line that cools takes from the node as it shrinks, in m³/s.
# A pressure above `ceiling` means that the node is being fed with no way out.
NODE = record(
    "pressure static source last_pressure admittance storage impedance cavity vapor ceiling "
    "highest highest_at lowest lowest_at largest_cavity offtake",
    "slot status",
)

# One item of equipment. Its kernels get this record as `at`, and `fields` as their first argument.
# An end's `_impedance` is the most that its node's pressure can rise per unit of inflow: 0 at a
# tank. `fall` is ρg times the drop in height. `raised` is set if a user's kernel has raised.
# Its downstream node gets `gain` times its flow, which heat makes other than 1.
ITEM = record(
    "time dt flow upstream_pressure downstream_pressure drop elevation density impedance smoothing "
    "upstream_impedance downstream_impedance fall gain volume last_flow "
    "flow_step largest_flow_step least_flow most_flow",
    "equation update fields raised status",
    "upstream downstream",
)
# A user's kernel sees no address or index, so that it cannot overwrite one.
USERS_ITEM = ITEM[[name for name in ITEM.names or () if ITEM[name].kind == "f" or name == "raised"]]

# A pipe on the grid, whose points start at `first`: what every step needs. `admittance` is 1/B.
ENDS = record(
    "admittance arriving_upstream arriving_downstream inflow outflow volume",
    indices="upstream downstream first reaches",
)
# The rest of such a pipe. A reach takes `delay` steps, and if that is over 1, `ring` is the address
# of rows of this `width` (pipes/delay.py). `loss` is a reach's in the steady state.
# `cavitating` is 1 with any cavity, and 2 with one that counts.
PIPE = record(
    "highest highest_at lowest lowest_at loss vapor",
    "cavitating status item cavities_step delay ring width",
)
# A ReachTerm in one pipe: the addresses of its `kernel` and its `fields`.
TERM = record("", "kernel fields", "pipe item")
# One creep element at one node of a lumped pipe, and the flow `drawn`: see pipes/wall_creep.py.
NODE_CREEP = record("storage pace share steady held drawn", "node pipe")
# For each node: the vapour beside it, and its zone's `total` at `step` and its `largest`, in m³.
ZONE = record("volume total largest", "joined_to step")
# A pipe's loss table, and two neighbouring intervals of it: see friction/loss_table.py.
WALL = record("reaches resistance scale table lowest highest least most")
NEAR = "start end corner a b c d"

# `count` reaches of one pipe from the point `first`, and the `method` that gives their friction.
# For the square law, `d` is R/B², and `a` to `c` are the factors of its series.
# The band is within `margin` of the line `middle` + `slope`·point. It lies inside the envelope of
# F + G, so a segment can have a new extreme only if it has `left_band`.
SEGMENT_REACHES = 256
SEGMENT = record(
    f"middle slope margin {NEAR}", indices="first count method is_first pipe item left_band"
)
BY_SERIES, BY_ROOT, FROM_NEAR, FROM_TABLE = range(4)

# A large network waits on memory, unless each loop asks for its records this far ahead.
RECORDS_AHEAD = 48

# A pipe's end at a node. `wave` is its index in `wave_inflows`.
JOIN = record("", indices="node wave")

# Where a partition starts in each list of partitions.py, and the next `stage` that it needs.
PARTITION = record(
    "", "stage cavitating", "pipes terms segments junctions nodes joins items single blocks"
)

# The threads. A stage is one phase of one step; `done` counts the partitions finished in it.
THREADS = record("", "stage limit done size yield_core")

# Equipment joined with no pipe between: `size` unknowns from `first`, with this half bandwidth.
BLOCK = record("impedance", "first size band")

# An item that is alone in its `block`. A `_sensitivity` is d(item flow)/d(source at that node).
# `predicted_flow` is their sum over the last step's sources, whose change predicts the next flow.
SINGLE = record(
    "upstream_inverse_admittance downstream_inverse_admittance "
    "upstream_sensitivity downstream_sensitivity predicted_flow "
    "residual by_upstream by_downstream by_flow",
    indices="item block upstream downstream is_solved",
)

# Writes the value of `table` to the address `target`, on a clock that reads zero at `start`.
# A sensor has no table, and copies the value at the address `source`.
SCHEDULE = record("table start", "target source")

# `excess` is how far past its threshold the value at the address `source` was at the last step.
# One that `repeats` arms again when that is negative, but cannot fire before `ready_at`.
TRIGGER = record("threshold direction delay excess ready_at", "source repeats is_armed")
# `lasts` is the length of a schedule that can be run again, and otherwise negative.
STARTS = record("lasts", "trigger schedule")

# A span of a pipe, in reaches from its inlet: pressure and flow at `start`, force on it all.
PROBE = record("start end pressure flow force momentum", "pipe")

# A change of status. `owner` is one of the four below.
EVENT = record("time", "owner index before after")
OF_ITEM, OF_NODE, OF_PIPE, OF_TRIGGER = range(4)

# `shift` is how far the waves have slid through their arrays, and `slack` how far they can.
# A step writes the first `direct` values of a row itself, to `readings`: in `history`, or `spare`.
CLOCK = record(
    "time dt tolerance",
    "step steps stride row shift slack history direct readings spare has_delays unsolved events",
)
