"""What a surge keeps of a steady state whose liquid varies. solvers/contents/cut.py makes it."""

from types import SimpleNamespace
from typing import NamedTuple

from hydronet.equipment.base import Equipment, Fields
from hydronet.equipment.pipe_friction import friction_loss
from hydronet.equipment.slips import checked_fields
from hydronet.fluid.liquid import Liquid

MOST_SCALINGS = 60


class Frozen(NamedTuple):
    """By name, for a network whose every pipe is uniform."""

    liquids: dict[str, Liquid]  # in each item
    node_liquids: dict[str, Liquid]
    static: dict[str, float]  # the weight of liquid between each node and the datum, Pa
    offtake: dict[str, float]  # what cooling shrinks away at each node, m³/s
    gain: dict[str, float]  # each item's flow out over its flow in
    losses: dict[str, tuple[float, float]]  # a flow in each pipe, and what it loses there
    pressure: dict[str, float]  # these two are the steady state, in case there is more than one
    flow: dict[str, float]
    tried: dict[str, dict[str, float]]  # each item's `tried_fields`, as the steady state had them

    def fields(self, item: Equipment) -> Fields:
        """In its own liquid. A pipe's friction is scaled to its steady loss, which then holds."""
        fields = checked_fields(item, self.liquids[item.name])
        if item.name in self.losses:
            flow, loss = self.losses[item.name]
            for _ in range(MOST_SCALINGS):  # as a slight loss is not quite in proportion
                uniform = friction_loss(own := SimpleNamespace(**fields), flow)[0]
                if not uniform or abs(loss - uniform) < 1e-14 * abs(loss):
                    break
                fields |= {"wall": own.wall * loss / uniform, "square": own.square * loss / uniform}
        return fields

    def loss(self, pipe: Equipment, flow: float) -> float:
        """What a pipe loses with those fields."""
        return friction_loss(SimpleNamespace(**self.fields(pipe)), flow)[0]
