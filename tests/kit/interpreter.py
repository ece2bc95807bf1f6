"""Runs Structured Text, by translating blark's parse tree into Python.

It takes only what every dialect of the kit means alike, and is stricter than any of them:
- No type is converted silently, and a TIME is only converted, never computed with.
- An integer that leaves its type's range, or an index beyond its bounds, raises.
- AND and OR evaluate both sides, so one side cannot guard the other's index.
- A few forms are refused because one of the open compilers gets them wrong.
- A function's variables have no start value, and a name is spelt as it was declared.
"""

import ast
import functools
import math
import re
import struct
from collections import defaultdict
from typing import NamedTuple

from lark import Token, Tree

from tests.kit.parsing import parse

RANGES = {
    "INT": (-(2**15), 2**15 - 1),
    "DINT": (-(2**31), 2**31 - 1),
    "UDINT": (0, 2**32 - 1),
    "DWORD": (0, 2**32 - 1),
    "TIME": (-(2**31), 2**31 - 1),
}
_ZEROS = dict.fromkeys(RANGES, 0) | {"BOOL": False, "REAL": 0.0, "LREAL": 0.0, "STRING": b""}
_WHOLE, _REAL = {"INT", "DINT", "UDINT", "whole"}, {"REAL", "LREAL", "real"}  # small: literals
_LOGIC = {"AND": "&", "OR": "|", "XOR": "^"}
_COMPARISONS = {"=": "==", "<>": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_SECTIONS = {
    "input_declarations": "input",
    "output_declarations": "output",
    "input_output_declarations": "in_out",
    "external_var_declarations": "external",
    "global_var_declarations": "global",
    "var_declarations": "local",
    "structure_type_declaration": "member",
}


class NotPortableError(Exception):
    """The code breaks one of the rules above, or uses what this interpreter does not know."""


class Array(NamedTuple):
    """It runs as one flat list."""

    sizes: tuple[int, ...]  # each dimension counts from 1
    element: str


class Variable(NamedTuple):
    type: str | Array
    section: str  # or "constant", "retain", "member"
    start: object = None


def _beyond(what):
    raise OverflowError(what)


def _single(value):
    return struct.unpack("f", struct.pack("f", value))[0]


def _quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _children(tree, *names):
    return [c for c in tree.children if isinstance(c, Tree) and (not names or c.data in names)]


def _text(tree):
    return "".join(tree.scan_values(lambda value: isinstance(value, Token)))


def _literal(text):
    if text.startswith("'"):
        escapes = re.compile(rb"\$([0-9A-F]{2}|[$'])")
        return escapes.sub(
            lambda m: m[1] if len(m[1]) == 1 else bytes.fromhex(m[1].decode()),
            text[1:-1].encode("ascii"),
        )
    if text in ("TRUE", "FALSE"):
        return text == "TRUE"
    return ast.literal_eval(re.sub(r"T#(-?\d+)MS", r"\1", text).replace("16#", "0x"))


def _type_of_literal(text):
    if text.startswith("T#"):
        return "TIME"
    return {bytes: "STRING", bool: "BOOL", int: "whole", float: "real"}[type(_literal(text))]


def _refuse(why):
    raise NotPortableError(why)


def _fits(wanted, given, code):
    if given == "whole" and wanted in RANGES.keys() - {"TIME"}:
        low, high = RANGES[wanted]
        return low <= eval(code) <= high
    return given == wanted or (given == "real" and wanted in _REAL)


class Project:
    """Types, functions, blocks, programs and global variables, ready to run.

    `new(name)` makes a structure, or an instance whose `run()` is one call. A global variable is
    an attribute of `globals`. `work` counts the passes through all loops.
    """

    def __init__(self, text):
        self.variables, self.results, self.written, code = _translated(text)
        self._space = {
            "beyond": _beyond,
            "single": _single,
            "quotient": _quotient,
            "sqrt": math.sqrt,
            "fmod": math.fmod,
            "work": [0],
        }
        exec(code, self._space)
        self.globals = self._space["G"] = self.new("globals")

    def new(self, name):
        return self._space[f"T_{name}"]()

    def call(self, name, **arguments):
        return self._space[f"F_{name}"](**{f"v_{key}": v for key, v in arguments.items()})

    @property
    def work(self):
        return self._space["work"][0]

    def restart(self):
        """As after a loss of power: only what is retentive keeps its value."""
        fresh = self.new("globals")
        for name, variable in self.variables["globals"].items():
            if variable.section != "retain":
                setattr(self.globals, name, getattr(fresh, name))


class _Translation:
    def __init__(self, text):
        self.variables = {"globals": {}}  # by structure or unit, then by name
        self.results = {}  # each function's type
        self.written = defaultdict(set)  # by program, the global variables that it may write
        bodies = [self._declare(unit) for unit in parse(text)]
        classes = (name for name in self.variables if name not in self.results)
        self.code = [line for name in classes for line in self._class(name)]
        for name, body in filter(None, bodies):
            self.code += _Body(self, name).translate(body)

    def _declare(self, tree):
        if tree.data == "global_var_declarations":
            return self._add_section(self.variables["globals"], tree)
        if tree.data == "data_type_declaration":
            (tree,) = tree.children
        name, *result = (str(child) for child in tree.children if isinstance(child, Token))
        self.variables[name] = scope = {}
        if result:
            self.results[name] = result[0]
            scope[name] = Variable(result[0], "local")
        if tree.data == "structure_type_declaration":
            return self._add_section(scope, tree)
        for section in _children(tree, *_SECTIONS):
            self._add_section(scope, section)
        return name, tree.children[-1]

    def _add_section(self, scope, tree):
        marks = _children(tree, "variable_attributes")
        section = _text(marks[0]).lower() if marks else _SECTIONS[tree.data]
        for declaration in tree.children[-1].children:
            name, kind, *_, start = declaration.children
            if isinstance(kind, Tree):
                *bounds, element = kind.children
                if any(bound.children[0] != "1" for bound in bounds):
                    _refuse(f"{name} does not count from 1")
                kind = Array(tuple(int(bound.children[1]) for bound in bounds), str(element))
            else:
                kind = str(kind)
            if name.casefold() in map(str.casefold, scope):
                _refuse(f"{name} is declared twice")
            scope[str(name)] = Variable(kind, section, start and self._start(kind, start))

    def _start(self, kind, tree):
        if isinstance(kind, Array):
            values = [self._start(kind.element, item) for item in tree.children]
            missing = math.prod(kind.sizes) - len(values)
            return (
                values + [_ZEROS[kind.element]] * missing if missing >= 0 else _refuse("too many")
            )
        text = _text(tree)
        if not _fits(kind, _type_of_literal(text), repr(_literal(text))):
            _refuse(f"{text} is no {kind}")
        return _single(_literal(text)) if kind == "REAL" else _literal(text)

    def _class(self, name):
        held = {n: v for n, v in self.variables[name].items() if v.section != "external"}
        yield f"class T_{name}:\n __slots__ = {(*held,)!r}\n def __init__(self):"
        for member, variable in held.items():
            start = self.fresh(variable.type) if variable.start is None else repr(variable.start)
            yield f"  self.{member} = {'None' if variable.section == 'in_out' else start}"
        yield "  pass\n def take(self, other):"
        for member, variable in held.items():
            yield "  " + assignment(f"self.{member}", f"other.{member}", variable.type)
        yield "  pass"

    def fresh(self, kind):
        if isinstance(kind, Array):
            return f"[{self.fresh(kind.element)} for _ in range({math.prod(kind.sizes)})]"
        if kind in _ZEROS:
            return repr(_ZEROS[kind])
        return f"T_{kind}()" if kind in self.variables else _refuse(f"the type {kind}")


@functools.cache
def _translated(text):
    done = _Translation(text)
    code = compile("\n".join(done.code), "<Structured Text>", "exec")
    return done.variables, done.results, done.written, code


def assignment(target, value, kind):
    """Structures and arrays are copied, never shared."""
    if isinstance(kind, Array) and kind.element in _ZEROS:
        return f"{target}[:] = {value}"
    if isinstance(kind, Array):
        return f"for a, b in zip({target}, {value}): a.take(b)"
    return f"{target} = {value}" if kind in _ZEROS else f"{target}.take({value})"


class _Body:
    """One unit's statements as Python. An expression comes as its code and its type."""

    def __init__(self, project, name):
        self.project, self.name = project, name
        self.scope = project.variables[name]
        self.is_function = name in project.results
        self.leave = f"return v_{name}" if self.is_function else "return"

    def translate(self, body):
        try:
            lines = list(self.block(body))
        except NotPortableError as error:
            raise NotPortableError(f"{self.name}: {error}") from None
        if not self.is_function:
            return [f"def run_{self.name}(self):", *lines, f"T_{self.name}.run = run_{self.name}"]
        given = [f"v_{n}" for n, v in self.scope.items() if v.section in ("input", "in_out")]
        return [f"def F_{self.name}({', '.join(given)}):", *lines, " " + self.leave]

    def block(self, statements):
        for statement in _children(statements):
            handler = getattr(self, statement.data, None) or _refuse(statement.data)
            yield from (" " + line for line in handler(*statement.children))

    def assignment_statement(self, target, _, value):
        code, kind = self.place(target, writing=True)
        yield assignment(code, self.typed(value, kind), kind)

    def if_statement(self, condition, then, *others):
        yield f"if {self.typed(condition, 'BOOL')}:"
        yield from self.block(then)
        for clause in filter(None, others):
            *condition, body = clause.children
            yield f"elif {self.typed(condition[0], 'BOOL')}:" if condition else "else:"
            yield from self.block(body)

    def for_statement(self, counter, *parts):
        first, last, stride, body = parts[-4:]
        code, kind = self.place(counter, writing=True)
        if stride is not None:
            _refuse("BY")
        end = self.checked(f"{self.typed(last, kind)} + 1", kind)  # else the loop never ends
        yield f"for {code} in range({self.typed(first, kind)}, {end}):"
        yield " work[0] += 1"
        yield from self.block(body)
        if self.is_function:
            yield f"{code} = None"  # dialects differ on what the counter holds now

    def while_statement(self, condition, body):
        yield f"while {self.typed(condition, 'BOOL')}:"
        yield " work[0] += 1"
        yield from self.block(body)

    def exit_statement(self):
        yield "break"

    def return_statement(self):
        yield self.leave

    def function_call_statement(self, call):
        instance, block = self.place(call.children[0], writing=True)
        for name, (code, variable) in self.arguments(call, block).items():
            target = f"{instance}.{name}"
            shared = variable.section == "in_out"
            yield f"{target} = {code}" if shared else assignment(target, code, variable.type)
        yield f"{instance}.run()"

    def arguments(self, call, unit):
        """By name only, as one dialect demands."""
        formal, found = self.project.variables[unit], {}
        for argument in _children(call, "param_assignment"):
            if len(argument.children) != 3:
                _refuse(f"an argument of {unit} has no name")
            name, value = _text(argument.children[0]), argument.children[2]
            variable = formal.get(name)
            if variable is None or variable.section not in ("input", "in_out"):
                _refuse(f"{unit} takes no {name}")
            if variable.section == "in_out":
                while value.data not in ("variable_name", "multi_element_variable"):
                    (value,) = _children(value)
                if self.place(value, writing=True)[1] in _ZEROS:
                    _refuse(f"{name} of {unit} is passed by reference, but is no structure")
            found[name] = self.typed(value, variable.type), variable
        needed = ("input", "in_out") if unit in self.project.results else ("in_out",)
        if missing := [n for n, v in formal.items() if v.section in needed and n not in found]:
            _refuse(f"{unit} also needs {missing}")
        return found

    def place(self, tree, *, writing=False):
        root, *path = tree.children if tree.data == "multi_element_variable" else [tree]
        name = _text(root)
        variable = self.scope.get(name) or _refuse(f"{name} is not declared")
        if writing and variable.section in ("constant", "input"):
            _refuse(f"{name} is written")
        kind = variable.type
        if variable.section == "constant":
            return repr(variable.start), kind
        code = f"v_{name}" if self.is_function else f"self.{name}"
        if variable.section == "external":
            code = f"G.{name}"
            if self.project.variables["globals"][name].type != kind:
                _refuse(f"the global {name} is no {kind}")
        for selector in path:
            if selector.data == "field_selector":
                member = self.project.variables.get(kind, {}).get(_text(selector))
                if member is None or member.section not in ("member", "output"):
                    _refuse(f"{kind} shows no {_text(selector)}")
                code, kind = f"{code}.{_text(selector)}", member.type
            else:
                code, kind = f"{code}[{self.offset(selector, kind)}]", kind.element
        if writing and code.startswith("G."):
            self.project.written[self.name].add(code[2:].partition("[")[0])
        return code, kind

    def offset(self, subscripts, array):
        offset = None
        self.refuse_nested_calls(subscripts)
        for subscript, size in zip(_children(subscripts), array.sizes, strict=True):
            code, kind = self.value(subscript)
            if kind not in ("INT", "DINT", "whole"):
                _refuse(f"the index {code} is a {kind}")
            index = f"(t - 1 if 1 <= (t := {code}) <= {size} else beyond(f'index {{t}}'))"
            offset = index if offset is None else f"{offset} * {size} + {index}"
        return offset

    def typed(self, tree, wanted):
        code, kind = self.value(tree)
        if not _fits(wanted, kind, code):
            _refuse(f"{_text(tree)} is a {kind}, not a {wanted}")
        return self.checked(code, wanted) if kind == "real" else code

    def checked(self, code, kind):
        if kind not in RANGES:
            return f"single({code})" if kind == "REAL" else f"({code})"
        low, high = RANGES[kind]
        return f"(t if {low} <= (t := {code}) <= {high} else beyond(f'{{t}} is no {kind}'))"

    def value(self, tree):
        if tree.data == "constant":
            text = _text(tree)
            return repr(_literal(text)), _type_of_literal(text)
        if tree.data in ("variable_name", "multi_element_variable"):
            return self.place(tree)
        if tree.data == "function_call":
            return self.function(tree)
        if tree.data == "unary_expression":
            sign, operand = tree.children
            if sign == "NOT":
                if operand.data == "parenthesized_expression":
                    _refuse("NOT before a bracket, which STruCpp cannot compile")
                return f"(not {self.typed(operand, 'BOOL')})", "BOOL"
            code, kind = self.value(operand)
            return (self.checked(f"{sign}{code}", kind) if sign else code), kind
        first, *rest = tree.children
        left = self.value(first)
        for operator, operand in zip(rest[::2], rest[1::2], strict=True):
            left = self.operation(left, str(operator), self.value(operand))
        return left

    def common(self, left, right):
        for (_, kind), (code, other) in ((left, right), (right, left)):
            if _fits(kind, other, code):
                return kind
        return _refuse(f"{left[0]} is a {left[1]}, and {right[0]} a {right[1]}")

    def operation(self, left, operator, right):
        a, b, kind = left[0], right[0], self.common(left, right)
        if operator in _LOGIC and kind in ("BOOL", "DWORD"):
            return f"({a} {_LOGIC[operator]} {b})", kind
        if operator in _COMPARISONS and kind in _ZEROS.keys() - {"TIME"}:
            return f"({a} {_COMPARISONS[operator]} {b})", "BOOL"
        if operator == "MOD" and kind in _WHOLE:
            return f"int(fmod({a}, {b}))", kind
        if operator == "/" and kind in _WHOLE:
            return self.checked(f"quotient({a}, {b})", kind), kind
        if operator in ("+", "-", "*", "/") and kind in _WHOLE | _REAL:
            return self.checked(f"{a} {operator} {b}", kind), kind
        return _refuse(f"{operator} on a {kind}")

    def refuse_nested_calls(self, tree):
        for inner in tree.find_data("function_call"):
            formal = self.project.variables.get(_text(inner.children[0]), {}).values()
            if inner is not tree and any(variable.section == "in_out" for variable in formal):
                _refuse("a nested call with an in-out, which matiec cannot link")

    def function(self, call):
        name = _text(call.children[0])
        self.refuse_nested_calls(call)
        if name in self.project.results:
            given = (f"v_{n}={code}" for n, (code, _) in self.arguments(call, name).items())
            return f"F_{name}({', '.join(given)})", self.project.results[name]
        trees = [argument.children[0] for argument in _children(call, "param_assignment")]
        if "_TO_" in name:
            source, target = name.split("_TO_")
            code = self.typed(*trees, source)
            if target == "DWORD" and source in ("DINT", "UDINT"):
                return f"({code} & 0xFFFFFFFF)", target
            code = f"{'float' if target in _REAL else 'round'}({code})"
            return self.checked(code, target), target
        values = [self.value(tree) for tree in trees]
        (a, kind), (b, _) = values[0], values[-1]
        if name in ("MIN", "MAX") and len(values) == 2:
            return f"{name.lower()}({a}, {b})", self.common(*values)
        if (name, kind) == ("SHR", "DWORD"):
            return f"({a} >> {b})", kind
        if name == "ABS" or (name == "SQRT" and kind in _REAL):
            return self.checked(f"{name.lower()}({a})", kind), kind
        return _refuse(f"the function {name}")
