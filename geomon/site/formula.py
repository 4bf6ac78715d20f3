"""Arithmetic over other instruments' values. Every number is a float, so no formula can take long."""

import ast
import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import simpleeval

from geomon.common.arrays import Floats
from geomon.common.i18n import _

MOST_CHARACTERS = 2000
MOST_TERMS = 200

_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
    r"|(?P<function>[^\W\d]\w*)(?=\s*\()"
    r"|(?:\{(?P<quoted>[^{}]+)\}|(?P<bare>[^\W\d]\w*))(?:\.(?P<output>[^\W\d]\w*))?"
    r"|(?P<sign>[-+*/^(),\s])|(?P<other>.)"
)
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


def _of_one(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    # A ufunc would take a second argument as the array to overwrite.
    return lambda value: function(value)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: functools.reduce(np.add, terms),
    "mean": lambda *terms: functools.reduce(np.add, terms) / len(terms),
    "min": lambda *terms: functools.reduce(np.minimum, terms),
    "max": lambda *terms: functools.reduce(np.maximum, terms),
    "hypot": lambda *terms: np.abs(functools.reduce(np.hypot, terms)),
    "ln": _of_one(np.log),
    **{name: _of_one(getattr(np, name)) for name in ("abs", "sqrt", "exp", "log10", "sin", "cos", "tan", "radians")},
}


class Operand(NamedTuple):
    instrument: str
    output: str


def with_operand(text: str, old: str, new: str) -> str:
    """A formula with an instrument under its new key."""

    def rewritten(token: re.Match[str]) -> str:
        if (token["quoted"] or token["bare"] or "").strip() != old:
            return token[0]
        return f"{{{new}}}" + (f".{token['output']}" if token["output"] else "")

    return _TOKEN.sub(rewritten, text)


class Formula:
    """Parsed and tried once; raises ValueError for anything but arithmetic."""

    def __init__(self, text: str) -> None:
        self.operands: list[Operand] = []
        self._numbers: dict[str, np.float64] = {}
        if len(text) > MOST_CHARACTERS:
            raise ValueError(_("the formula is too long; split it into several channels"))
        self._text = " ".join(_TOKEN.sub(self._rewritten, text).split())
        if len(re.findall(r"\w+|[-+(]", self._text)) > 2 * MOST_TERMS:
            raise ValueError(_("the formula is too long; split it into several channels"))
        if not self.operands:
            raise ValueError(_("the formula names no instrument"))
        try:
            self._tree = ast.parse(self._text, mode="eval").body
            self([np.ones(2) for _operand in self.operands])
        except (SyntaxError, TypeError, RecursionError, MemoryError, simpleeval.InvalidExpression):
            raise ValueError(_("the formula is not well formed; write it like (P1 + P2) / 2 or P1 - 0.5")) from None

    def __call__(self, values: Sequence[Floats]) -> Floats:
        """The result for each operand's values; not finite where it is undefined."""
        names = self._numbers | {f"v{number}": own for number, own in enumerate(values)}
        with np.errstate(all="ignore"):
            result = simpleeval.SimpleEval(_OPERATORS, _FUNCTIONS, names).eval(self._text, self._tree)
        return np.asarray(result, float)

    def _rewritten(self, token: re.Match[str]) -> str:
        """A token as Python. No name or number reaches the parser as the user wrote it."""
        if token["number"]:
            name = f"n{len(self._numbers)}"
            self._numbers[name] = np.float64(token["number"])
            return f" {name} "
        if token["sign"]:
            return token["sign"].replace("^", "**")
        if token["function"] and token["function"].lower() in _FUNCTIONS:
            return f" {token['function'].lower()}"
        if token["function"] or token["other"]:
            known = ", ".join(["+ - * / ^", *_FUNCTIONS])
            raise ValueError(_("{name} is not one of {known}.", name=repr(token[0]), known=known))
        operand = Operand((token["quoted"] or token["bare"]).strip(), token["output"] or "value")
        if operand not in self.operands:
            self.operands.append(operand)
        return f" v{self.operands.index(operand)} "
