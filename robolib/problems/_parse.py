"""Read one typed expression into a tree. Nothing that is typed is ever executed."""

import math
import re
from collections.abc import Iterable

from robolib.problems._evaluate import TWO_ARGUMENTS, Tree
from robolib.problems._tokens import Token, Unreadable, tokens

LONGEST_ENTRY = 400
_DEEPEST = 25
_TALLEST = 60  # keeps the evaluator and the preview far from the limit of recursion
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_CONSTANTS = {"pi": ["number", math.pi, r"\pi"], "e": ["number", math.e, r"\mathrm{e}"]}
_STARTS = {"number", "symbol", "constant", "function", "⅟", *_CLOSING}


def parse(text: str, symbols: Iterable[str]) -> Tree:
    """The tree of a text that is already plain. Raises :class:`Unreadable`."""
    if len(text) > LONGEST_ENTRY:
        raise Unreadable(f"This is too long: an entry may have {LONGEST_ENTRY} characters.")
    if not text.strip():
        raise Unreadable("This is empty. Write 0 for a zero.")
    parser = _Parser([*tokens(_decimal_points(text), symbols)])
    tree = parser.sum()
    parser.expect("end")
    level = [tree]
    for _ in range(_TALLEST):
        level = [child for node in level for child in node if isinstance(child, list)]
    if level:
        raise Unreadable(f"This is too long: it may chain {_TALLEST} operations.")
    return tree


def _decimal_points(text: str) -> str:
    """``0,5`` as ``0.5``, except where a comma separates the two arguments of a function."""
    letters, separates = list(text), [False]
    for at, letter in enumerate(text):
        if letter in _CLOSING:
            separates.append(text[:at].rstrip().endswith((*TWO_ARGUMENTS, "arctan2")))
        elif letter in _CLOSING.values() and len(separates) > 1:
            separates.pop()
        elif letter == "," and not separates[-1] and re.fullmatch(r"\d,\d", text[at - 1 : at + 2]):
            whole = re.search(r"(?<![\d.])[1-9]\d{0,2}$", text[:at])
            if whole and (part := re.match(r"\d{3}(?!\d)", text[at + 1 :])):
                a, b = whole[0], part[0]
                raise Unreadable(f"“{a},{b}” is ambiguous: write {a}.{b} or {a}{b}.")
            letters[at] = "."
    return "".join(letters)


class _Parser:
    """Recursive descent, with a method for each level of precedence."""

    def __init__(self, found: list[Token]) -> None:
        self.tokens, self.at = found, 0
        self.depth = 0
        self.in_bars = False

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def expect(self, kind: str) -> None:
        if self.take(kind):
            return
        if self.next.kind == ",":
            raise Unreadable("A comma is out of place: one value is wanted here.")
        if kind == "end":
            raise Unreadable(f"“{self.next.text}” is out of place. Check the brackets.")
        raise Unreadable(f"A “{kind}” is missing.")

    def sum(self) -> Tree:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = [sign.kind, tree, self.product()]
        return tree

    def product(self) -> Tree:
        tree, divided = self.signed(), False
        while True:
            if sign := self.take("*", "/"):
                tree, divided = [sign.kind, tree, self.signed()], sign.kind == "/"
            elif self.next.kind in _STARTS or (self.next.kind == "|" and not self.in_bars):
                if divided and not self.next.spaced:
                    raise Unreadable("A quotient like a/bc is ambiguous: write a/(b c) or (a/b) c.")
                if self.next.kind == self.tokens[self.at - 1].kind == "number":
                    raise Unreadable("Two numbers stand side by side. Put a sign between them.")
                tree, divided = ["*", tree, self.power()], False
            else:
                return tree

    def signed(self) -> Tree:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        return ["negative", self.power()] if negative else self.power()

    def power(self) -> Tree:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise Unreadable(f"This is nested too deeply: the limit is {_DEEPEST} levels.")
        tree = self.atom()
        if self.take("^"):
            tree = ["^", tree, self.signed()]
        if self.take("°"):
            tree = ["degrees", tree]
        elif self.take("%"):
            tree = ["/", tree, ["number", 100.0, "100"]]
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        if token := self.take("number"):
            return ["number", float(token.text), token.text]
        if token := self.take("symbol"):
            return ["symbol", token.text]
        if token := self.take("constant"):
            return _CONSTANTS[token.text]
        if token := self.take("function"):
            return self.call(token.text)
        if self.take("⅟"):
            return ["/", self.bracket(1)[0], self.bracket(1)[0]]
        if self.next.kind in _CLOSING:
            return self.bracket(1)[0]
        if not self.in_bars and self.take("|"):
            self.in_bars = True
            inside = self.sum()
            self.expect("|")
            self.in_bars = False
            return ["abs", inside]
        where = f"before “{self.next.text}”" if self.next.text else "at the end"
        raise Unreadable(f"A number or a symbol is missing {where}.")

    def bracket(self, count: int) -> list[Tree]:
        opening = self.take(*_CLOSING)
        if not opening:
            raise Unreadable("A “(” is missing.")
        outside, self.in_bars = self.in_bars, False
        inside = [self.sum()]
        while len(inside) < count:
            self.expect(",")
            inside.append(self.sum())
        self.expect(_CLOSING[opening.kind])
        self.in_bars = outside
        return inside

    def call(self, name: str) -> Tree:
        exponent = None
        if self.take("^"):
            exponent = ["negative", self.exponent()] if self.take("-") else self.exponent()
            if exponent == ["negative", ["number", 1.0, "1"]] and name in ("sin", "cos", "tan"):
                name, exponent = f"a{name}", None
        if name in TWO_ARGUMENTS or self.next.kind in _CLOSING:
            tree = [name, *self.bracket(2 if name in TWO_ARGUMENTS else 1)]
        else:
            tree = [name, self.bare_argument(name)]
        return ["^", tree, exponent] if exponent else tree

    def exponent(self) -> Tree:
        if self.next.kind == "number" or self.next.kind in _CLOSING:
            return self.atom()
        raise Unreadable("Write the power of a function like sin^2(x) or sin(x)^2.")

    def bare_argument(self, name: str) -> Tree:
        """As on a blackboard: ``cos x dt`` is cos(x) dt, and ``sin 2x`` is sin(2x)."""
        tree = self.signed()
        numeral = self.tokens[self.at - 1].kind == "number"
        if numeral and name != "sqrt" and self.next.kind in ("symbol", "constant"):
            tree = ["*", tree, self.power()]
        halved = self.next.kind == "/" and self.tokens[self.at + 1].kind == "number"
        if tree[0] == "^" or (halved and name != "sqrt"):
            raise Unreadable(f"It is ambiguous where the argument of {name} ends. Use brackets.")
        return tree
