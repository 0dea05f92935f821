"""A typed answer as LaTeX, so that the student sees how it was read."""

from collections.abc import Mapping

from robolib.problems._evaluate import Tree

_BINDING = {"+": 1, "-": 1, "negative": 1, "*": 2, "/": 3, "^": 4, "degrees": 4}
_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "log": "ln"}


def latex(tree: Tree, symbols: Mapping[str, str]) -> str:
    """``symbols`` gives the LaTeX of each name. Only digits pass through from what was typed."""

    def inner(child: Tree, binding: int = 0) -> str:
        text = latex(child, symbols)
        own = 2 if child[0] == "number" and r"\times" in text else _BINDING.get(child[0], 5)
        return rf"\left({text}\right)" if own < binding else text

    match tree:
        case ["number", _, text]:
            mantissa, _, power = text.lower().partition("e")
            return rf"{mantissa} \times 10^{{{power}}}" if power and text[0] != "\\" else text
        case ["symbol", name]:
            return f"{{{symbols[name]}}}"
        case ["array", *rows]:
            lines = [row[1:] if row[0] == "array" else [row] for row in rows]
            body = r" \\ ".join(" & ".join(map(inner, line)) for line in lines)
            return rf"\begin{{bmatrix}}{body}\end{{bmatrix}}"
        case ["+" | "-" as sign, left, right]:
            return f"{inner(left)} {sign} {inner(right, 2)}"
        case ["*", left, right]:
            second = inner(right, 2)
            between = r" \cdot " if second[0] in "0123456789." or right[0] == "/" else r" \, "
            return inner(left, 0 if left[0] == "negative" else 2) + between + second
        case ["/", above, below]:
            return rf"\frac{{{inner(above)}}}{{{inner(below)}}}"
        case ["^", base, exponent]:
            return f"{{{inner(base, 5)}}}^{{{inner(exponent)}}}"
        case ["negative", value]:
            return f"-{inner(value, 2)}"
        case ["degrees", value]:
            return rf"{{{inner(value, 5)}}}^\circ"
        case ["sqrt", value]:
            return rf"\sqrt{{{inner(value)}}}"
        case ["abs", value]:
            return rf"\left|{inner(value)}\right|"
    name, *arguments = tree
    return (
        rf"\operatorname{{{_NAMES.get(name, name)}}}\left({', '.join(map(inner, arguments))}\right)"
    )
