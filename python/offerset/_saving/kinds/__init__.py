"""The saved form of each type. A `Kind` in the `KINDS` of any module here is part of the format."""
