"""Reading Arrow tables, Parquet files, and the folders of parts that warehouses write."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pandas as pd

from offerset._base.errors import InputError, warn
from offerset._base.text import printable
from offerset._tables.source import Source, extra

_ARROW = {
    "pyarrow": ("Table", "RecordBatch", "RecordBatchReader"),
    "pyarrow.parquet": ("ParquetFile", "ParquetDataset"),
    "pyarrow.dataset": ("Dataset", "Scanner"),
}
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")
#: Tables whose folders keep the files of deleted rows.
_LOGS = {"_delta_log": "Delta", ".hoodie": "Hudi", "metadata": "Iceberg"}


def is_arrow(table: Any) -> bool:
    """Whether it is one of pyarrow's tables, or can be read into one."""
    kinds = (
        getattr(sys.modules.get(module), name, ())
        for module, names in _ARROW.items()
        for name in names
    )
    return isinstance(table, tuple(kinds))


@contextmanager
def _blaming(fault: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        sys.modules["pyarrow"].ArrowException,
        OSError,
        ValueError,
        KeyError,
        TypeError,
        OverflowError,
    ) as error:
        raise InputError(f"{fault}: {printable(str(error))}") from None


def read_arrow(table: Any) -> Source:
    """Read anything of which `is_arrow` holds."""
    with _blaming("cannot read the Arrow table"):
        method = next((x for x in ("read_all", "to_table", "read") if hasattr(table, x)), None)
        whole = table if method is None else getattr(table, method)()
        files = (
            getattr(table, "fragments", ()) or getattr(table, "get_fragments", list)() or [table]
        )
        for name in _old_times(getattr(next(iter(files), None), "metadata", None)):
            if name in whole.column_names and whole[name].type.unit == "ns":
                warn(
                    f"{name} holds INT96 times, and pyarrow has garbled any outside the years 1678 "
                    "to 2261; pass the path, or open it with coerce_int96_timestamp_unit='us'"
                )
        return Source(_to_pandas(whole))


def read_parquet(data: bytes, name: str) -> Source:
    """Read a Parquet file."""
    return _source(_table(data, name), name)


def parts_of(folder: str, name: str) -> list[Path]:
    """The files of a folder that hold rows, with part-2 before part-10."""
    for log, kind in _LOGS.items():
        if Path(folder, log).is_dir():
            raise InputError(
                f"{name} is a table of {kind}, whose files may hold deleted rows; read it with "
                "that format's own library and pass the table, or export it as plain Parquet"
            )
    parts = []
    for place, folders, files in os.walk(folder, onerror=_reraise, followlinks=True):
        folders[:] = [x for x in folders if x[0] not in "._" or "=" in x]
        own = [Path(place, x) for x in files if x[0] not in "._" and not x.endswith("$folder$")]
        parts += own
        for part in own:
            with open(part, "rb") as file:
                if file.read(4) != b"PAR1":
                    raise InputError(
                        f"{name} is a folder, which must hold only Parquet parts, but has "
                        f"{printable(part.name)}; give one CSV, TSV, Parquet or xlsx file"
                    )
    if not parts:
        raise InputError(
            f"{name} is a folder with no Parquet parts; give a CSV, TSV, Parquet or xlsx file"
        )
    return sorted(parts, key=lambda x: re.sub("[0-9]+", lambda n: n[0].zfill(20), x.as_posix()))


def _reraise(error: OSError) -> None:
    raise error


def read_parts(folder: str, parts: list[Path], name: str) -> Source:
    """One table, with a column for each level of folders such as `store=7`."""
    tables = [_table(part.read_bytes(), os.fspath(part)) for part in parts]
    arrow = sys.modules["pyarrow"]
    levels = [part.relative_to(folder).parts[:-1] for part in parts]
    pairs = ([x.split("=", 1) for x in own if "=" in x] for own in levels)
    keys = [{unquote(key): unquote(value) for key, value in own} for own in pairs]
    for key in dict.fromkeys(key for own in keys for key in own):
        cells = [own.get(key) for own in keys]
        cells = [None if cell == "__HIVE_DEFAULT_PARTITION__" else cell for cell in cells]
        # A code such as 007 stays text.
        whole = all(
            re.fullmatch("0|-?[1-9][0-9]{0,17}", cell) for cell in cells if cell is not None
        )
        values = arrow.array(cells, arrow.string()).cast(arrow.int64() if whole else arrow.string())
        for at, table in enumerate(tables):
            if key not in table.column_names:
                tables[at] = table.append_column(key, arrow.repeat(values[at], len(table)))
    with _blaming(f"the parts of {name} have columns of different types"):
        table = arrow.concat_tables(_alike(tables), promote_options="permissive")
    return _source(table, name)


def _alike(tables: list[Any]) -> list[Any]:
    """Times in the coarsest unit that any part has, as only that holds the year 9999."""
    arrow = sys.modules["pyarrow"]
    coarse = {x.name for table in tables for x in table.schema if x.type == arrow.timestamp("us")}
    fine, cast = arrow.timestamp("ns"), []
    for table in tables:
        for at, field in enumerate(table.schema):
            if field.name in coarse and field.type == fine:
                table = table.set_column(
                    at, field.name, table[at].cast(arrow.timestamp("us"), safe=False)
                )
        cast.append(table)
    return cast


def _old_times(metadata: Any) -> list[str]:
    """The columns of Spark's INT96 times, which overflow when they are read as nanoseconds."""
    columns = getattr(metadata, "schema", None)
    return [x.path for x in columns or () if x.physical_type == "INT96"]


def _table(data: bytes, name: str) -> Any:
    parquet = extra("pyarrow.parquet", f"reading the Parquet file {name}")
    from pyarrow import BufferReader, compute

    with _blaming(f"{name} is a damaged or incomplete Parquet file"):
        file = parquet.ParquetFile(BufferReader(data), coerce_int96_timestamp_unit="us")
        table = file.read(use_threads=False)
        table.validate(full=True)
        for column in set(_old_times(file.metadata)) & set(table.column_names):
            if (compute.max(compute.abs(table[column].cast("int64"))).as_py() or 0) < 9.2e15:
                exact = parquet.ParquetFile(BufferReader(data)).read([column], use_threads=False)
                table = table.set_column(table.column_names.index(column), column, exact[column])
    return table


def _source(table: Any, name: str) -> Source:
    with _blaming(f"{name} is a damaged or incomplete Parquet file"):
        frame = _to_pandas(table)
    levels = (x for x in frame.index.names if x is not None and x not in frame)
    named = [x for x in levels if not _UNNAMED_INDEX.fullmatch(str(x))]
    return Source((frame.reset_index(named) if named else frame).reset_index(drop=True), name=name)


def _to_pandas(table: Any) -> Any:
    """A column that pandas has no type for stays as Arrow holds it."""
    failures = sys.modules["pyarrow"].ArrowException, ValueError, KeyError, TypeError, OverflowError
    options = {"integer_object_nulls": True, "use_threads": False}
    kept = [
        at
        for at, x in enumerate(table.schema)
        if re.search(r"map<|extension<(?!pandas)", str(x.type))
    ]
    with suppress(*failures):
        if not kept:
            return table.to_pandas(split_blocks=True, **options)
    columns = {}
    for at, cells in enumerate(table.columns):
        if not _UNNAMED_INDEX.fullmatch(table.schema.names[at]):
            columns[at] = pd.Series(pd.arrays.ArrowExtensionArray(cells))
            with suppress(*failures):
                columns[at] = columns[at] if at in kept else cells.to_pandas(**options)
    return pd.DataFrame(columns, copy=False).rename(columns=dict(enumerate(table.schema.names)))
