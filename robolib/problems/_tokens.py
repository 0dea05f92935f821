"""From what a student types, in plain text, Unicode, Python or LaTeX, to tokens."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from robolib.problems._evaluate import FUNCTIONS


class Unreadable(ValueError):
    """The text is no answer. The message tells the student why."""


class Token(NamedTuple):
    kind: str  # "number", "symbol", "function", "constant", "end", or the sign itself
    text: str
    spaced: bool = False  # whether a space comes before it


_LONGEST_WORD = 40
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SIGNS = str.maketrans("−–—×·⋅∙∗÷⁄º˚", "---*****//°°")
_SPELLINGS = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")},
    "ln": "log",
    "Abs": "abs",
    "sgn": "sign",
    "cosec": "csc",
    "tg": "tan",
    "ceiling": "ceil",
}
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"\b(?:np|numpy|sp|sympy|math)\.(?=[A-Za-z])", ""),
        (r"\\(?:left|right|[bB]igg?[lr]?|displaystyle)(?![a-z])|\\!|\$", ""),
        (r"(?<!\\)\\[,;: ]|\\q?quad", " "),
        (r"\\(?:mathrm|mathbf|mathit|operatorname|text)\s*\{([^{}]*)\}", r"\1"),
        (r"\\(?:cdot|times)", "*"),
        (r"\^\s*(?:\\circ|\{\\circ\})", "°"),
        (r"\\[lr]?vert", "|"),
        (r"\\var(?=phi|theta|epsilon)", r"\\"),
        (r"\\(d?dot|hat|bar|tilde)\s*(?:\{\s*\\?(\w+)\s*\}|\\([a-z]+)|(\w))", r" \2\3\4\1"),
        (r"\\[dt]?frac\s*(\d)\s*(\d)", r"\\frac{\1}{\2}"),
        (r"\\[dt]?frac", "⅟"),
        (r"_(?:\{\s*[kt]\s*-\s*1\s*\}|\([kt]-1\))", "_k"),
        (r"_\{([\w\\, ]*)\}", lambda found: "_" + re.sub(r"[\\, ]", "", found[1])),
        (r"(?<![A-Za-z])atan_2", "atan2"),
        (r"log_(2|10)", r"log\1"),
        (r"(?<=_)\\", ""),
        (r"(?<=/)\\(?=[A-Za-z])", ""),
        (r"(?<!\\)\\(?=[A-Za-z])", " "),
        (r"[Dd]elta[ _]?t(?!an|heta|au)", "dt"),
        (r"\*\*", "^"),
    ]
]
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<word>[A-Za-z][A-Za-z0-9_]*)|(?P<sign>\S)"
)


def _spelled(letter: re.Match[str]) -> str:
    words = unicodedata.name(letter[0], "?").lower().replace("lamda", "lambda").split()
    return words[-1].title() if "capital" in words else words[-1]


def plain(text: str) -> str:
    r"""The text in one spelling: ``θ²`` and ``\theta**2`` both become powers of ``theta``."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda found: f"^({found[0].translate(_RAISED)})", text)
    text = re.sub("[₀-₉ₐ-ₜᵢⱼᵣ]+", r"_\g<0>", text)
    text = re.sub("[¼½¾⅓⅔]", r"(\g<0>)", text).replace("∆", "Δ").replace("√", " sqrt ")
    text = unicodedata.normalize("NFKD", text.translate(_SIGNS)).translate(_SIGNS)
    text = re.sub("[Α-Ωα-ω]", _spelled, text)
    for accent, word in ("\u0307", "dot"), ("\u0308", "ddot"), ("\u0302", "hat"), ("\u0304", "bar"):
        text = text.replace(accent, word)
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)  # type: ignore[call-overload]
    return text.strip()


@lru_cache(maxsize=1024)
def typed_name(name: str) -> str:
    r"""How a symbol is typed: ``\Delta t`` as ``dt``, ``\dot{x}`` as ``xdot``."""
    name = re.sub(r"[\s{}]", "", plain(name)).replace("'", "p").replace("^", "_")
    return re.sub(r"^ell(?![a-z])", "l", name)


@lru_cache(maxsize=64)
def _vocabulary(symbols: tuple[str, ...]) -> dict[str, Token]:
    """Every spelling that is understood. The question's own symbols come before all others."""
    words = {name: Token("symbol", name) for name in symbols}
    for spelling, name in {**{name: name for name in FUNCTIONS}, **_SPELLINGS}.items():
        # With an acceleration a in the question, acos(x) is a product. arccos is still there.
        if not (spelling in ("acos", "asin") and "a" in symbols):
            words.setdefault(spelling, Token("function", name))
    for spelling, name in {"pi": "pi", "Pi": "pi", "PI": "pi", "e": "e"}.items():
        words.setdefault(spelling, Token("constant", name))
    for spelling in "deg", "degrees":
        words.setdefault(spelling, Token("°", "°"))
    for name in symbols:
        others = [
            name.replace("_", ""),
            re.sub(r"(?<=[a-z])(?=d?dot|hat|[0-9])", "_", name, count=1),
        ]
        others += [re.sub("^omega", "w", name), re.sub("^l(?![a-z])", "ell", name)]
        others += [re.sub("^omega", "w", others[0])]
        for spelling in [*others, f"{name}_k", f"{name}_t", *["L"] * (name == "l")]:
            words.setdefault(spelling, Token("symbol", name))
    return words


def _split(word: str, symbols: tuple[str, ...]) -> list[Token]:
    """A run of letters as the fewest known names: ``vdt`` is ``v`` and ``dt``."""
    known = _vocabulary(symbols)
    if word in known:
        return [known[word]]
    if len(word) > _LONGEST_WORD:
        raise Unreadable(f"“{word[:30]}…” is too long to read. Put spaces between its symbols.")
    readings: dict[int, list[list[Token]]] = {0: [[]]}  # the best two, by the letters used
    for start in range(len(word)):
        for before in readings.get(start, []):
            steps = [
                (len(name), token) for name, token in known.items() if word.startswith(name, start)
            ]
            if (
                before
                and before[-1].kind == "function"
                and (digits := re.match(r"\d+", word[start:]))
            ):
                steps.append((digits.end(), Token("number", digits[0])))
            for length, token in steps:
                found = readings.setdefault(start + length, [])
                if [*before, token] not in found:
                    found[:] = sorted([*found, [*before, token]], key=len)[:2]
    best = readings.get(len(word), [])
    if len(best) == 2 and len(best[0]) == len(best[1]):
        first, second = ("*".join(token.text for token in reading) for reading in best)
        raise Unreadable(f"“{word}” is ambiguous: write {first} or {second}.")
    if best:
        return best[0]
    alike = {token for name, token in known.items() if name.lower() == word.lower()}
    if len(alike) == 1:
        return [*alike]
    allowed = f"The symbols here are {', '.join(symbols)}." if symbols else "Give a number."
    raise Unreadable(f"“{word[:30]}” is not a name that this question uses. {allowed}")


def tokens(text: str, symbols: Iterable[str]) -> Iterator[Token]:
    """The tokens of a text that is already :func:`plain`, and then one of kind ``end``."""
    for found in _TOKEN.finditer(text):
        spaced = text[found.start() - 1 : found.start()].isspace()
        if found["word"]:
            first, *rest = _split(found[0], tuple(symbols))
            yield from [first._replace(spaced=spaced), *rest]
        elif found["number"]:
            yield Token("number", found[0], spaced)
        elif found[0] in "+-*/^()[]{}|,°%⅟":
            yield Token(found[0], found[0], spaced)
        else:
            sign = found[0] if found[0].isprintable() else ascii(found[0])
            raise Unreadable(f"The sign “{sign}” has no meaning in an answer.")
    yield Token("end", "")
