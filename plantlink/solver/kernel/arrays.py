"""The arrays that kernels work on: of whole numbers, or of records with named whole numbers."""

from typing import Any, ClassVar, Protocol, Self, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

NEVER = 2**52  # no limit; also the cycle time of a sequence that has none

Ints = NDArray[np.int64]
Row = TypeVar("Row")


def ints(*shape: int, fill: int = 0) -> Ints:
    return np.full(shape, fill, dtype=np.int64) if fill else np.zeros(shape, dtype=np.int64)


class Records(Protocol[Row]):
    """A NumPy record array. Outside kernels, a field's name gives its whole column."""

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice | NDArray[Any]) -> "Records[Row]": ...
    def __setitem__(self, index: int | slice, value: Row | object) -> None: ...
    def __len__(self) -> int: ...
    def tolist(self) -> list[tuple[int, ...]]: ...
    def __getattr__(self, field: str) -> Ints: ...


class Record:
    """Declares fields. A kernel reads and writes them in place, as fast as columns of an array."""

    _layout: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        fields = [(name, np.int64) for name in cls.__annotations__]
        cls._layout = np.dtype((np.record, np.dtype(fields, align=True)))

    @classmethod
    def one(cls) -> Self:
        return cls.many(1)[0]

    @classmethod
    def many(cls, count: int) -> Records[Self]:
        return cast(Records[Self], np.zeros(count, cls._layout).view(np.recarray))

    @classmethod
    def grid(cls, *shape: int) -> Records[Records[Self]]:
        return cast(Records[Records[Self]], np.zeros(shape, cls._layout).view(np.recarray))
