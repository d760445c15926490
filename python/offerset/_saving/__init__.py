"""Models, fits and policies as files of plain data."""
