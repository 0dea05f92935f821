"""The library of *Mobile Robots, Derived*.

Importing this package imports none of its parts: the generator has to run while
``robolib.generated`` is empty, and the browser has only numpy.
"""

from robolib import _aliases

__version__ = "0.1.0"

_aliases.install()
