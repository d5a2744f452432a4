"""The records that compiled code works on. Pressures are gauge; `static` is ρg·elevation."""

import numpy as np


def record(floats: str, integers: str = "", more_floats: str = "") -> np.dtype:
    """A record type from the names of its fields."""
    parts = ((floats, "f8"), (integers, "i8"), (more_floats, "f8"))
    return np.dtype([(name, kind) for names, kind in parts for name in names.split()], align=True)


# The last node is the atmosphere, upstream of all one-node equipment.
# In a step, the net inflow from pipes and storage is source - admittance·pressure.
# A pressure above `ceiling` means that the node is being fed with no way out.
NODE = record(
    "pressure static source last_pressure admittance storage impedance cavity vapor ceiling "
    "highest highest_at lowest lowest_at largest_cavity",
    "slot status",
)

# One item of equipment. Its kernels get this record as `at`, and `fields` as their first argument.
# A `backing` is the most that a node's pressure can rise per unit of inflow: zero at a tank.
# `jolt` is the largest change of its flow in one step.
ITEM = record(
    "time dt flow upstream_pressure downstream_pressure drop elevation density impedance smoothing "
    "upstream_backing downstream_backing fall volume last_flow jolt least_flow most_flow",
    "upstream downstream equation update fields slot status",
)

# A pipe on the grid, whose points start at `first`. `admittance` is 1/B.
# `friction` is the kernel for the fields at `wall`, or zero for the square law.
PIPE = record(
    "admittance arriving_upstream arriving_downstream leaving_upstream leaving_downstream "
    "inflow outflow volume",
    "upstream downstream first reaches cavitating status friction wall item cavities_step",
    "highest highest_at lowest lowest_at",
)

# CHUNK points from `first`, the pipes that they belong to, and how to apply the square law.
# Inside one pipe they share a `damping`, and F + G between `floor` and `ceiling` is no new extreme.
CHUNK = 128
CHUNKS = record("damping floor ceiling", "first first_pipe last_pipe method is_inside")
NO_FRICTION, BY_SERIES, BY_ROOT = range(3)

# Equipment joined with no pipe between: `size` unknowns from `first`, with this half bandwidth.
BLOCK = record("impedance", "first size band")

# An item that is alone in its `block`. A `give` is the pressure per flow at that node.
LONE = record("upstream_give downstream_give", "item block")

# Writes the value of `table` to the address `target`, on a clock that reads zero at `start`.
SCHEDULE = record("table start", "target")

# `excess` is how far past its threshold the value at the address `source` was at the last step.
TRIGGER = record("threshold direction delay excess fired_at", "source")
STARTS = record("", "trigger schedule")

# A stretch of a pipe, in reaches from its inlet: pressure and flow at `start`, force on it all.
PROBE = record("start end pressure flow force momentum", "pipe")

# A change of status. `owner` is one of the four below.
EVENT = record("time", "owner index before after")
OF_ITEM, OF_NODE, OF_PIPE, OF_TRIGGER = range(4)

# `shift` is how far the waves have slid through their arrays, and `slack` how far they can.
CLOCK = record("time dt vapor tolerance", "step steps stride row events shift slack")
