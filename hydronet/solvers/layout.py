"""The records that compiled code works on. Pressures are gauge; `static` is ρg·elevation."""

import numpy as np


def record(floats: str, integers: str = "") -> np.dtype:
    """A record type from the names of its fields."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


# The last node is the atmosphere, upstream of all one-node equipment.
# In a step, the net inflow from pipes and storage is source - admittance·pressure.
NODE = record(
    "pressure last_pressure static source admittance storage impedance cavity "
    "highest highest_at lowest lowest_at largest_cavity",
    "slot status",
)

# One item of equipment. Its kernels get this record as `at`, and `fields` as their first argument.
# `backing` is the impedance that a store of liquid works against: none if a tank holds its node.
ITEM = record(
    "time dt flow upstream_pressure downstream_pressure drop elevation density impedance smoothing "
    "backing fall volume last_flow",
    "upstream downstream equation update fields slot status",
)

# A pipe on the grid. Its points start at `first`, and `friction` is the kernel for its `wall`.
PIPE = record(
    "impedance arriving_upstream arriving_downstream outflow highest highest_at lowest lowest_at",
    "item upstream downstream first reaches friction wall cavitating cavities_step status",
)

# Equipment joined with no pipe between: `size` unknowns from `first`, with this half bandwidth.
BLOCK = record("impedance", "first size band")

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
CLOCK = record("time dt vapor tolerance", "step steps stride row events shift slack stubborn")
