"""Pass, fail or unproven: the one rule by which every result is judged."""

import abc
from collections.abc import Iterable
from typing import Literal, TypeAlias

from hydronet.errors import Doubt

Status: TypeAlias = Literal["pass", "fail", "unproven"]
PASSES: dict[Status, bool | None] = {"pass": True, "fail": False, "unproven": None}

NO_LIMIT = Doubt(
    "no limit", "No pipe has a max_pressure, so no limit was checked.", "Give the pipes one."
)
INCOMPLETE = Doubt(
    "incomplete", "The run stopped early, so peaks may be missed.", "Mend what stopped it."
)
UNJUDGED = Doubt(
    "stored",
    "This result was stored by a release that did not look for doubts.",
    "Solve its network again.",
)


class Judged:
    """A result whose pickle says that its doubts were looked for. An older one does not."""

    _is_judged = True

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_is_judged": self._is_judged}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"_is_judged": False} | state)


class HasStatus:
    """What has a `status`."""

    @property
    @abc.abstractmethod
    def status(self) -> Status: ...

    @property
    def passes(self) -> bool | None:
        """True only if the status is "pass", False if it is "fail", and otherwise None."""
        return PASSES[self.status]


def doubts_among(warnings: Iterable[str]) -> list[Doubt]:
    return [warning for warning in warnings if isinstance(warning, Doubt)]


def status_of(is_exceeded: bool, doubts: Iterable[Doubt]) -> Status:
    """A limit exceeded is a failure whatever the doubts. A pass needs none."""
    if is_exceeded:
        return "fail"
    return "unproven" if any(True for _ in doubts) else "pass"


def worst(statuses: Iterable[Status]) -> Status:
    """The status of several runs that must all pass."""
    return max(statuses, key=("pass", "unproven", "fail").index, default="unproven")
