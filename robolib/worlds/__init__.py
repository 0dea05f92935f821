"""The places where the book's robots drive, for chapters, labs and your own experiments."""

from robolib.worlds import circle, maze, tank, yard

__all__ = ["circle", "maze", "tank", "yard"]
