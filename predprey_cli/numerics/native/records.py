"""The data that Python and machine code share."""

import ctypes
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..arrays import Array

# The translator reads these names in annotations. All arrays are contiguous.
Floats = Array
Ints = Array
Matrix = Array  # of floats; matrix[i] is a row

_ELEMENTS = {"Floats": (np.dtype(float), 1), "Ints": (np.dtype(np.int64), 1), "Matrix": (np.dtype(float), 2)}
_NO_BYTES = ctypes.c_char * 0
C_FUNCTION = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


class Slot(NamedTuple):
    """A field's place in its record, in words of eight bytes, and the name of its type."""

    index: int  # type: ignore[assignment]
    kind: str


class Record:
    """A subclass annotates its fields as int, float, bool, Floats, Ints, Matrix or another Record.

    Its module needs `from __future__ import annotations`. Numbers start at zero, and all other fields must be set.
    """

    classes: ClassVar[dict[str, type["Record"]]] = {}
    slots: ClassVar[dict[str, Slot]]
    _length: ClassVar[int]
    _words: Array
    _reals: Array

    def __init_subclass__(cls) -> None:
        cls.slots = {}
        cls._length = 0
        for name, kind in cls.__annotations__.items():
            cls.slots[name] = Slot(cls._length, kind)
            cls._length += 2 if kind == "Matrix" else 1  # a matrix has its width after its address
        Record.classes[cls.__name__] = cls

    def __new__(cls, *arguments: object, **options: object) -> Self:
        record = super().__new__(cls)
        words = np.zeros(cls._length, dtype=np.int64)
        vars(record).update(_words=words, _reals=words.view(np.float64))
        return record

    def __setattr__(self, name: str, value: object) -> None:
        index, kind = self.slots[name]
        if kind == "float":
            self._reals[index] = value
        elif kind in ("int", "bool"):
            self._words[index] = value
        else:
            self.__dict__[name] = value  # keeps the memory alive
            self._words[index] = address_of(value, kind)
            if kind == "Matrix":
                self._words[index + 1] = value.shape[1]  # type: ignore[attr-defined]

    def _number(self, name: str) -> float:
        if name not in self.slots or self.slots[name].kind not in ("float", "int", "bool"):
            raise AttributeError(name)
        index, kind = self.slots[name]
        # NumPy's floats overflow and divide by zero as machine code does, where Python's would raise.
        return self._reals[index] if kind == "float" else int(self._words[index])


# Set from outside, so that a type checker still reports a misspelt field.
Record.__getattr__ = Record._number  # type: ignore[attr-defined]


def address_of(value: object, kind: str) -> int:
    """Where an array's or a record's memory starts. Machine code checks nothing, so a wrong type is refused here."""
    if isinstance(value, np.ndarray) and (value.dtype, value.ndim) == _ELEMENTS.get(kind):
        # This refuses an array that is not contiguous, and is several times faster than the array's own `ctypes`.
        return ctypes.addressof(_NO_BYTES.from_buffer(value))  # type: ignore[arg-type]
    if isinstance(value, Record) and type(value).__name__ == kind:
        return address_of(value._words, "Ints")
    raise TypeError(f"expected {kind}, not {value!r}")


def unrolled(first: int, stop: int) -> range:
    """A range between named constants. A loop over it is written out, so that tables indexed by it become constants."""
    return range(first, stop)


def call_address(function: int, results: Floats, inputs: Floats, data: int) -> None:
    """Calls the C function `void function(double *results, const double *inputs, void *data)`."""
    C_FUNCTION(function)(results.ctypes.data, inputs.ctypes.data, data)
