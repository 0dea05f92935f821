"""The places where the book's robots drive, for chapters, labs and your own experiments."""

from robolib.worlds import maze, tank, yard

__all__ = ["maze", "tank", "yard"]
