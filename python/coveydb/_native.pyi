"""The types of the extension module, which python/src defines."""

from collections.abc import Iterator
from typing import Literal, Self, final

from ._batches import Batch
from ._values import Value

VERSION: str

def statements(script: str) -> list[str]: ...

@final
class Table:
    def __len__(self) -> int: ...
    def buffers(
        self, column: int
    ) -> tuple[Literal["null", "bool", "int64", "float64", "text"], list[bytearray]]: ...
    def values(self, column: int, start: int, stop: int) -> list[Value]: ...

@final
class Cursor:
    @property
    def columns(self) -> list[str]: ...
    def fetch(self, most: int | None) -> Table: ...
    def notices(self) -> list[str]: ...

@final
class Connection:
    def __new__(
        cls, path: str | None, read_only: bool, memory_limit: str | None, threads: int | None
    ) -> Self: ...
    def run(self, statement: str, parameters: list[Value]) -> Cursor: ...
    def load(
        self,
        name: str,
        batches: Iterator[Batch],
        directed: bool,
        replace: bool,
        duplicates: str | None,
    ) -> Cursor: ...
    def interrupt(self) -> None: ...
    def close(self) -> None: ...
