"""Array types, and the base of every table that is stored as one array per property."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Times = NDArray[np.datetime64]
#: Python strings in an array of dtype ``object``.
Texts = NDArray[np.object_]


@dataclasses.dataclass(frozen=True, eq=False)
class Columns:
    """Read-only arrays of one length. Every field of a subclass is such an array."""

    def __post_init__(self) -> None:
        length = len(self)
        for name, column in self._columns().items():
            if len(column) != length:
                raise ValueError(f"column {name} has {len(column)} rows, not {length}")
            view = column.view()
            view.setflags(write=False)
            object.__setattr__(self, name, view)

    def _columns(self) -> dict[str, NDArray[Any]]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} rows>"

    def take(self, rows: Ints | Bools | slice | Sequence[int]) -> Self:
        """The given rows, as a table of the same kind."""
        index = rows if isinstance(rows, slice | np.ndarray) else np.asarray(rows, dtype=np.int64)
        return type(self)(**{name: column[index] for name, column in self._columns().items()})

    @classmethod
    def concatenate(cls, tables: Sequence[Self]) -> Self:
        """The rows of one or more tables, in order."""
        return cls(**{name: np.concatenate([getattr(t, name) for t in tables]) for name in tables[0]._columns()})
