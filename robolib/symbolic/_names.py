"""Python names for symbols, arguments and results, whatever the user has called them."""

import keyword
import re
import unicodedata
from collections.abc import Iterable

_RESERVED = ("lib", "abs", "unpack", "as_numpy", "quietly", "FLOATS")


def usable(name: str) -> bool:
    """Whether generated code can use ``name`` as it is."""
    return (
        name.isidentifier()
        and name == unicodedata.normalize("NFKC", name)  # Python reads ℓ as l
        and not keyword.iskeyword(name)
        and name not in _RESERVED
    )


def identifier(text: str) -> str:
    r"""A Python name for ``text``, which may be LaTeX such as ``\dot{x}``."""
    text = re.sub(r"\\(?:mathrm|mathbf|text|boldsymbol)", "", text).replace("'", "_prime")
    letters = (c if f"_{c}".isidentifier() else "_" for c in unicodedata.normalize("NFKC", text))
    name = re.sub("_+", "_", "".join(letters)).strip("_")
    if not name.isidentifier():
        name = f"x_{name}"
    return name if usable(name) else f"{name}_"


class Scope:
    """The names of one function or module, all different."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(taken)

    def add(self, name: str) -> str:
        """Take ``name``, with underscores after it if that is needed to make it new."""
        name = name if usable(name) else identifier(name)
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name
