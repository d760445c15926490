"""Tables in and out."""

from offerset._tables.reading import read_table
from offerset._tables.table import Table
from offerset._tables.writing import write_table

__all__ = ["Table", "read_table", "write_table"]
