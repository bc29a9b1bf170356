"""The text of one function in LLVM's intermediate language, and the typed values in it."""

import struct
from typing import NamedTuple

_TYPES = {"float": "double", "int": "i64", "bool": "i1", "None": "void", "Matrix": "{ptr, i64}"}

# These tell LLVM that writing to an array changes no field of a record, so that loops need not read fields again.
ALIAS_CLASSES = """
!0 = !{!"memory"}
!1 = !{!"field", !0}
!2 = !{!"element", !0}
!3 = !{!1, !1, i64 0}
!4 = !{!2, !2, i64 0}
"""
FIELD = ", !tbaa !3"
ELEMENT = ", !tbaa !4"
LOCAL = ""


def llvm_type(kind: str) -> str:
    """Arrays and records are pointers."""
    return _TYPES.get(kind, "ptr")


class Value(NamedTuple):
    """`kind` is the type's name in Python."""

    text: str
    kind: str

    def __str__(self) -> str:
        return f"{llvm_type(self.kind)} {self.text}"


class Location(NamedTuple):
    """Where a value of this kind is kept, and the alias class of that memory."""

    pointer: str
    kind: str
    alias_class: str


def literal(number: float) -> Value:
    if isinstance(number, bool):
        return Value(str(number).lower(), "bool")
    if isinstance(number, int):
        return Value(str(int(number)), "int")
    return Value("0x" + struct.pack(">d", number).hex(), "float")


class Code:
    """Instructions are added in order. Local variables are stack slots, which LLVM turns into registers."""

    def __init__(self) -> None:
        self._slots: list[str] = []
        self._lines: list[str] = []
        self._names = 0

    def text(self) -> str:
        return "\n".join([*self._slots, *self._lines])

    def name(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def add(self, instruction: str) -> None:
        self._lines.append(instruction)

    def value(self, instruction: str, kind: str) -> Value:
        name = f"%{self.name()}"
        self.add(f"{name} = {instruction}")
        return Value(name, kind)

    def variable(self, kind: str) -> Location:
        name = f"%{self.name()}"
        self._slots.append(f"{name} = alloca {llvm_type(kind)}")
        return Location(name, kind, LOCAL)

    def offset(self, pointer: str, words: Value) -> str:
        return self.value(f"getelementptr inbounds i64, ptr {pointer}, {self.as_kind(words, 'int')}", "Ints").text

    def load(self, place: Location) -> Value:
        if place.kind == "bool" and place.alias_class == FIELD:
            return self.as_kind(self.load(place._replace(kind="int")), "bool")
        return self.value(f"load {llvm_type(place.kind)}, ptr {place.pointer}{place.alias_class}", place.kind)

    def store(self, value: Value, place: Location) -> None:
        value = self.as_kind(value, place.kind)
        if place.kind == "bool" and place.alias_class == FIELD:
            value = self.as_kind(value, "int")
        self.add(f"store {value}, ptr {place.pointer}{place.alias_class}")

    def as_kind(self, value: Value, kind: str) -> Value:
        """Only the conversions that Python makes by itself."""
        match value.kind, kind:
            case own, wanted if own == wanted:
                return value
            case "int", "float":
                return self.value(f"sitofp {value} to double", kind)
            case "bool", "float":
                return self.value(f"uitofp {value} to double", kind)
            case "bool", "int":
                return self.value(f"zext {value} to i64", kind)
            case "int", "bool":
                return self.value(f"icmp ne {value}, 0", kind)
            case "float", "bool":
                return self.value(f"fcmp une {value}, 0.0", kind)
        raise TypeError(f"expected {kind}, not {value.kind}")

    def begin(self, label: str) -> None:
        self.add(f"{label}:")

    def jump(self, label: str) -> None:
        self.add(f"br label %{label}")

    def branch(self, condition: Value, if_true: str, if_false: str) -> None:
        self.add(f"br {self.as_kind(condition, 'bool')}, label %{if_true}, label %{if_false}")
