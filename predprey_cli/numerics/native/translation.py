"""Translates functions, and all that they call, into one module of LLVM's intermediate language.

A function annotates its arguments and result with the types of `records`. It may use assignment, `if`, `while`,
`for` over `range` or `unrolled`, `break`, `continue` and `return`.
A variable keeps the type of its first value.
"""

import ast
import builtins
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import FunctionType

from ..arrays import Array
from .code import ALIAS_CLASSES, Code, Value, literal, llvm_type
from .expressions import DECLARATIONS, Expressions


def translate(entries: Sequence[FunctionType]) -> str:
    """Only the `entries` can be called from outside, each by its name in Python."""
    return _Module(entries).text()


@cache
def _definitions(file: str) -> dict[str, ast.FunctionDef]:
    tree = ast.parse(Path(file).read_text(encoding="utf-8"))
    return {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}


class _Module:
    def __init__(self, entries: Sequence[FunctionType]) -> None:
        self._entries = entries
        self._functions = list(entries)
        self._tables: dict[int, Value] = {}
        self._parts = [DECLARATIONS]

    def text(self) -> str:
        for function in self._functions:  # the list grows as calls are met
            self._parts.append(self._defined(function))
        return "\n".join([*self._parts, ALIAS_CLASSES])

    def function(self, function: FunctionType) -> tuple[str, list[str], str]:
        if function not in self._functions:
            self._functions.append(function)
        suffix = "" if function in self._entries else f".{self._functions.index(function)}"
        *kinds, result = function.__annotations__.values()
        return f"@{function.__name__}{suffix}", kinds, result

    def table(self, array: Array) -> Value:
        if id(array) not in self._tables:
            name = f"@table{len(self._tables)}"
            numbers = ", ".join(str(literal(float(number))) for number in array.ravel())
            self._parts.append(f"{name} = private constant [{array.size} x double] [{numbers}]")
            is_matrix = array.ndim == 2
            matrix = Value(f"{{ptr {name}, i64 {array.shape[-1]}}}", "Matrix")
            self._tables[id(array)] = matrix if is_matrix else Value(name, "Floats")
        return self._tables[id(array)]

    def _defined(self, function: FunctionType) -> str:
        name, kinds, result = self.function(function)
        definition = _definitions(function.__code__.co_filename)[function.__name__]
        body = _Body(Expressions(Code(), vars(builtins) | function.__globals__, self), result)
        arguments = [Value(f"%argument{i}", kind) for i, kind in enumerate(kinds)]
        try:
            text = body.text(definition, arguments)
        except (TypeError, KeyError, ValueError) as error:
            raise TypeError(f"{function.__module__}, line {body.line}: {error}") from None
        linkage = "" if function in self._entries else "internal"
        return f"define {linkage} {llvm_type(result)} {name}({', '.join(map(str, arguments))}) nounwind {{\n{text}\n}}"


class _Body:
    """The statements of one function."""

    def __init__(self, expressions: Expressions, result: str) -> None:
        self.line = 0
        self._expressions = expressions
        self._code = expressions.code
        self._result = result
        self._loops: list[tuple[str, str]] = []  # where `continue` and `break` lead

    def text(self, definition: ast.FunctionDef, arguments: list[Value]) -> str:
        for parameter, argument in zip(definition.args.args, arguments, strict=True):
            self._assign(ast.Name(parameter.arg), argument)
        self._block(definition.body)
        self._code.add("ret void" if self._result == "None" else "unreachable")
        return self._code.text()

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self.line = statement.lineno
            self._statement(statement)

    def _statement(self, statement: ast.stmt) -> None:
        code = self._code
        value = self._expressions.value
        match statement:
            case ast.Expr(value=ast.Constant()):
                pass  # a docstring
            case ast.Expr(value=call):
                value(call)
            case ast.Assign(targets=[target], value=source):
                self._assign(target, value(source))
            case ast.AugAssign(target=target, op=operator, value=source):
                place = self._expressions.location(target)
                code.store(self._expressions.arithmetic(code.load(place), operator, value(source)), place)
            case ast.If():
                self._if(statement)
            case ast.While(orelse=[]):
                self._while(statement)
            case ast.For(iter=ast.Call(func=ast.Name(id="range"), args=[_] | [_, _] as ends), orelse=[]):
                self._for(statement, [value(end) for end in ends])
            case ast.For(target=ast.Name(id=name), iter=ast.Call(func=ast.Name(id="unrolled"), args=ends)):
                for count in range(*(int(value(end).text) for end in ends)):
                    self._expressions.counters[name] = count
                    self._block(statement.body)
            case ast.Return(value=None):
                self._leave("ret void")
            case ast.Return(value=ast.expr() as source):
                self._leave(f"ret {code.as_kind(value(source), self._result)}")
            case ast.Continue():
                self._leave(f"br label %{self._loops[-1][0]}")
            case ast.Break():
                self._leave(f"br label %{self._loops[-1][1]}")
            case _:
                raise TypeError(f"cannot translate {ast.unparse(statement)}")

    def _assign(self, target: ast.expr, value: Value) -> None:
        variables = self._expressions.variables
        if isinstance(target, ast.Name) and target.id not in variables:
            variables[target.id] = self._code.variable(value.kind)
        self._code.store(value, self._expressions.location(target))

    def _leave(self, instruction: str) -> None:
        """What follows cannot be reached, but must stand in a block."""
        self._code.add(instruction)
        self._code.begin(self._code.name())

    def _if(self, statement: ast.If) -> None:
        code = self._code
        if_true, if_false, end = code.name(), code.name(), code.name()
        code.branch(self._expressions.value(statement.test), if_true, if_false)
        for label, statements in ((if_true, statement.body), (if_false, statement.orelse)):
            code.begin(label)
            self._block(statements)
            code.jump(end)
        code.begin(end)

    def _while(self, statement: ast.While) -> None:
        code = self._code
        test, body, end = code.name(), code.name(), code.name()
        code.jump(test)
        code.begin(test)
        code.branch(self._expressions.value(statement.test), body, end)
        code.begin(body)
        self._repeated(statement.body, test, end)

    def _for(self, statement: ast.For, ends: list[Value]) -> None:
        code = self._code
        first, stop = [literal(0), *ends][-2:]
        counter = code.variable("int")
        code.store(first, counter)
        test, body, end = code.name(), code.name(), code.name()
        code.jump(test)
        code.begin(test)
        count = code.load(counter)
        code.branch(self._expressions.comparison(count, ast.Lt(), stop), body, end)
        code.begin(body)
        code.store(self._expressions.arithmetic(count, ast.Add(), literal(1)), counter)
        self._assign(statement.target, count)
        self._repeated(statement.body, test, end)

    def _repeated(self, statements: list[ast.stmt], test: str, end: str) -> None:
        self._loops.append((test, end))
        self._block(statements)
        self._loops.pop()
        self._code.jump(test)
        self._code.begin(end)
