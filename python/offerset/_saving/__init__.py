"""Models, fits and policies as files of plain data."""

from offerset._saving.files import load, save

__all__ = ["load", "save"]
