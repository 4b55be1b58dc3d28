"""A graph in memory, in the one form that all inputs are brought to."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from ._batches import Part


@dataclass(frozen=True)
class Reading:
    """How the caller wants an input read. None leaves it to the input."""

    directed: bool | None = None
    source: Hashable = None
    target: Hashable = None
    weight: Hashable = None
    """A column or an attribute, or False to ignore weights."""
    purpose: Literal["load", "delete", "cluster"] = "load"
    """Only a load needs the nodes' attributes, and for clustering any ids will do."""
    bipartite: bool | None = None
    integer_ids: bool | None = None
    notices: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Graph:
    parts: Iterator[Part]
    directed: bool
    size: int | None = None
    """How many edges and nodes the parts list, if that is known."""
    ids: list[int] | list[str] | None = None
    """The ids in the input's order of nodes, if it has one of its own."""
    duplicates: str | None = None
    """What a repeated edge means in this kind of input, if not the usual."""
    lists_nodes: bool = False
    """Whether the input has a set of nodes of its own, whose ids are to stay as they are."""
