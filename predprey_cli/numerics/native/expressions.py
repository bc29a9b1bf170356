"""Translates expressions: arithmetic, comparisons, fields, elements, constants and calls."""

import ast
import math
from collections.abc import Mapping
from types import FunctionType
from typing import Protocol

import numpy as np

from ..arrays import Array
from .code import ELEMENT, FIELD, Code, Location, Value, literal, llvm_type
from .records import Record, call_address

# The instruction for whole numbers, and that for floats. An empty one is not supported.
_ARITHMETIC = {
    ast.Add: ("add nsw", "fadd"),
    ast.Sub: ("sub nsw", "fsub"),
    ast.Mult: ("mul nsw", "fmul"),
    ast.Div: ("", "fdiv"),
}
_COMPARISONS = {
    ast.Eq: ("icmp eq", "fcmp oeq"),
    ast.NotEq: ("icmp ne", "fcmp une"),
    ast.Lt: ("icmp slt", "fcmp olt"),
    ast.LtE: ("icmp sle", "fcmp ole"),
    ast.Gt: ("icmp sgt", "fcmp ogt"),
    ast.GtE: ("icmp sge", "fcmp oge"),
}
_INTRINSICS = {abs: "fabs", np.exp: "exp", np.log: "log", np.sqrt: "sqrt", np.floor: "floor"}
DECLARATIONS = "\n".join(f"declare double @llvm.{name}.f64(double)" for name in _INTRINSICS.values())


class Globals(Protocol):
    """What a function refers to outside itself."""

    def function(self, function: FunctionType) -> tuple[str, list[str], str]:
        """Its name in LLVM, the kinds of its arguments, and that of its result."""

    def table(self, array: Array) -> Value:
        """A constant array."""


class Expressions:
    """`variables` are the function's own. Any other name is looked up in its module, and must be a constant."""

    def __init__(self, code: Code, module: Mapping[str, object], outside: Globals) -> None:
        self.code = code
        self.variables: dict[str, Location] = {}
        self.counters: dict[str, int] = {}  # of unrolled loops
        self._module = module
        self._outside = outside

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(value=int() | float() as number):
                return literal(number)
            case ast.Name() | ast.Attribute() if self._is_global(node):
                return self._constant(self._global(node))
            case ast.Subscript(value=array, slice=ast.Slice(lower=ast.expr() as first, upper=None)):
                whole = self.value(array)
                return Value(self.code.offset(whole.text, self.value(first)), whole.kind)
            case ast.Subscript(value=array, slice=index) if not isinstance(index, ast.Tuple):
                return self._item(self.value(array), self.value(index))
            case ast.Name() | ast.Attribute() | ast.Subscript():
                return self.code.load(self.location(node))
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _ARITHMETIC:
                return self.arithmetic(self.value(left), operator, self.value(right))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self.arithmetic(literal(-1), ast.Mult(), self.value(operand))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return self.code.value(f"xor {self.code.as_kind(self.value(operand), 'bool')}, true", "bool")
            case ast.Compare(left=left, ops=[operator], comparators=[right]):
                return self.comparison(self.value(left), operator, self.value(right))
            case ast.BoolOp(op=operator, values=operands):
                return self._short_circuit(operator, operands)
            case ast.IfExp(test=test, body=if_true, orelse=if_false):
                return self._choice(test, if_true, if_false)
            case ast.Call(func=function, args=arguments, keywords=[]):
                return self._call(self._global(function), [self.value(argument) for argument in arguments])
        raise TypeError(f"cannot translate {ast.unparse(node)}")

    def location(self, node: ast.expr) -> Location:
        match node:
            case ast.Name(id=name):
                return self.variables[name]
            case ast.Attribute(value=owner, attr=name):
                record = self.value(owner)
                index, kind = Record.classes[record.kind].slots[name]
                return Location(self.code.offset(record.text, literal(index)), kind, FIELD)
            case ast.Subscript(value=matrix, slice=ast.Tuple(elts=[row, column])):
                return self._element(self._item(self.value(matrix), self.value(row)), self.value(column))
            case ast.Subscript(value=array, slice=index):
                return self._element(self.value(array), self.value(index))
        raise TypeError(f"cannot assign to {ast.unparse(node)}")

    def arithmetic(self, left: Value, operator: ast.operator, right: Value) -> Value:
        whole, real = _ARITHMETIC[type(operator)]
        kind = "int" if whole and "float" not in (left.kind, right.kind) else "float"
        operands = f"{self.code.as_kind(left, kind)}, {self.code.as_kind(right, kind).text}"
        return self.code.value(f"{whole if kind == 'int' else real} {operands}", kind)

    def comparison(self, left: Value, operator: ast.cmpop, right: Value) -> Value:
        whole, real = _COMPARISONS[type(operator)]
        kind = "float" if "float" in (left.kind, right.kind) else "int"
        operands = f"{self.code.as_kind(left, kind)}, {self.code.as_kind(right, kind).text}"
        return self.code.value(f"{whole if kind == 'int' else real} {operands}", "bool")

    # Names from outside

    def _is_global(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Attribute):
            return self._is_global(node.value)
        return isinstance(node, ast.Name) and node.id not in self.variables

    def _global(self, node: ast.expr) -> object:
        match node:
            case ast.Attribute(value=owner, attr=name):
                return getattr(self._global(owner), name)
            case ast.Name(id=name):
                return self.counters[name] if name in self.counters else self._module[name]
        raise TypeError(f"{ast.unparse(node)} is no constant")

    def _constant(self, constant: object) -> Value:
        if isinstance(constant, np.ndarray):
            return self._outside.table(constant)
        if isinstance(constant, int | float):
            return literal(constant)
        raise TypeError(f"{constant!r} is no number or array")

    # Arrays

    def _item(self, array: Value, index: Value) -> Value:
        """A matrix's row, or else an element."""
        if array.kind != "Matrix":
            return self.code.load(self._element(array, index))
        start = self.code.value(f"extractvalue {array}, 0", "Floats")
        width = self.code.value(f"extractvalue {array}, 1", "int")
        return Value(self.code.offset(start.text, self.arithmetic(index, ast.Mult(), width)), "Floats")

    def _element(self, array: Value, index: Value) -> Location:
        kind = {"Floats": "float", "Ints": "int"}[array.kind]
        return Location(self.code.offset(array.text, index), kind, ELEMENT)

    # Expressions that evaluate only some of their parts

    def _short_circuit(self, operator: ast.boolop, operands: list[ast.expr]) -> Value:
        code = self.code
        result = code.variable("bool")
        end = code.name()
        for operand in operands:
            truth = self.value(operand)
            code.store(truth, result)
            onward = code.name()
            code.branch(truth, *((onward, end) if isinstance(operator, ast.And) else (end, onward)))
            code.begin(onward)
        code.jump(end)
        code.begin(end)
        return code.load(result)

    def _choice(self, test: ast.expr, if_true: ast.expr, if_false: ast.expr) -> Value:
        """The first alternative decides the type."""
        code = self.code
        first, second, end = code.name(), code.name(), code.name()
        code.branch(self.value(test), first, second)
        code.begin(first)
        chosen = self.value(if_true)
        result = code.variable(chosen.kind)
        code.store(chosen, result)
        code.jump(end)
        code.begin(second)
        code.store(self.value(if_false), result)
        code.jump(end)
        code.begin(end)
        return code.load(result)

    # Calls

    def _call(self, function: object, arguments: list[Value]) -> Value:
        code = self.code
        if function in _INTRINSICS:
            name = _INTRINSICS[function]
            return code.value(f"call double @llvm.{name}.f64({code.as_kind(arguments[0], 'float')})", "float")
        if function is math.isfinite:
            return self.comparison(self._call(abs, arguments), ast.Lt(), literal(math.inf))
        if function is min or function is max:
            return self._extreme(ast.Lt() if function is min else ast.Gt(), *arguments)
        if function is call_address:
            address, results, inputs, data = arguments
            code.add(f"call void {code.value(f'inttoptr {address} to ptr', 'Ints').text}({results}, {inputs}, {data})")
            return Value("", "None")
        if isinstance(function, FunctionType):
            return self._own_call(function, arguments)
        raise TypeError(f"cannot call {function!r}")

    def _extreme(self, beats: ast.cmpop, first: Value, second: Value) -> Value:
        """As in Python, the first is kept unless the second beats it, so a NaN survives only in first place."""
        kind = "float" if "float" in (first.kind, second.kind) else "int"
        choices = f"{self.code.as_kind(second, kind)}, {self.code.as_kind(first, kind)}"
        return self.code.value(f"select {self.comparison(second, beats, first)}, {choices}", kind)

    def _own_call(self, function: FunctionType, arguments: list[Value]) -> Value:
        name, kinds, result = self._outside.function(function)
        passed = [str(self.code.as_kind(argument, kind)) for argument, kind in zip(arguments, kinds, strict=True)]
        instruction = f"call {llvm_type(result)} {name}({', '.join(passed)})"
        if result != "None":
            return self.code.value(instruction, result)
        self.code.add(instruction)
        return Value("", result)
