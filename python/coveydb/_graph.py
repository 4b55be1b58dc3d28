"""A graph in memory, in the one form that all inputs are brought to."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from ._batches import Batch


@dataclass(frozen=True)
class Reading:
    """How the caller wants an input read. None leaves it to the input."""

    directed: bool | None = None
    source: Hashable = None
    target: Hashable = None
    weight: Hashable = None
    """A column or an attribute, or False to ignore weights."""
    labels_only: bool = False
    """Nobody will query the nodes, so their attributes are left out and any ids will do."""
    notices: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Graph:
    batches: Iterator[Batch]
    directed: bool
    names: list[str] | None = None
    """The ids in the input's order of nodes, unless that is the order of the ids."""
    duplicates: str | None = None
    """What a repeated edge means in this kind of input, if not the usual."""
