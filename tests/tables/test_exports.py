"""Files as warehouses and other spreadsheet programs write them."""

import datetime
import gzip
import io
import json
import re
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

import offerset as ofs
from offerset._tables import files

SHELF = {
    "store": [1, 1, 2, 2],
    "product": list("abab"),
    "price": [3.0, 5, 4, 6],
    "weight": [1.0] * 4,
}
FOREVER = datetime.datetime(9999, 12, 31)
UNUSED = {
    "list": pa.array([[1, None], None, [], [2**60 + 1]]),
    "struct": pa.array([{"a": 1, "b": "x"}] * 4),
    "map": pa.array([[("k", 1)]] * 4, pa.map_(pa.string(), pa.int8())),
    "time": pa.array([datetime.time(1, 2)] * 4),
    "nanoseconds": pa.array([1, 2, 3, 4], pa.time64("ns")),
    "binary": pa.array([b"\xff\0"] * 4),
    "far": pa.array([FOREVER] * 4, pa.timestamp("us")),
} | ({"json": pa.array(['{"a": 1}'] * 4, pa.json_())} if hasattr(pa, "json_") else {})


@pytest.mark.parametrize("kind", UNUSED)
def test_unused_columns_pass_through(kind, cli, tmp_path):
    import dask
    import dask.dataframe as dd

    table = pa.table(SHELF | {"x": UNUSED[kind]})
    frame = pd.DataFrame(SHELF).assign(x=pd.arrays.ArrowExtensionArray(UNUSED[kind]))
    wanted = table.select(["x"])
    path, out = tmp_path / "a.parquet", tmp_path / "b.parquet"
    frame.to_parquet(path)
    objects = ofs.read_table(table).to_frame()
    with dask.config.set({"dataframe.convert-string": False}):
        lazy = dd.from_pandas(objects, 2)
    solved = [
        ofs.batch.assortments(x, by="store") for x in (table, frame, path, pq.ParquetFile(path))
    ]
    for result in (*solved, ofs.batch.assortments(lazy, by="store").compute()):
        assert (
            pa.table({"x": pa.array(result["x"], UNUSED[kind].type)})
            .cast(wanted.schema)
            .equals(wanted)
        )
    for words in (
        ["-o", out],
        ["--json"],
        [],
        ["-o", tmp_path / "c.csv"],
        ["-o", tmp_path / "c.xlsx"],
    ):
        assert cli("assort", path, "--by", "store", *words).exit_code == 0
    assert pq.read_table(out)["x"].cast(UNUSED[kind].type).equals(table["x"])
    if kind != "json":
        assert len(ofs.batch.assortments(polars.from_arrow(table), by="store")) == 4


def test_a_dask_table_keeps_an_index_of_two_levels():
    import dask.dataframe as dd

    lazy = dd.from_pandas(pd.DataFrame(SHELF).assign(a=[4, 3, 2, 1], b=1), 2)
    lazy = lazy.map_partitions(lambda part: part.set_index(["a", "b"]))
    assert ofs.batch.assortments(lazy, by="store").compute().index.equals(lazy.compute().index)


def test_the_year_9999_of_spark_is_kept_or_refused(tmp_path):
    exact = pd.Timestamp("2024-01-02 03:04:05.000000006")
    for at, times in enumerate((pa.array([FOREVER] * 4), pa.array(pd.Series([exact] * 4)))):
        pq.write_table(
            pa.table(SHELF | {"t": times}),
            tmp_path / f"{at}.parquet",
            use_deprecated_int96_timestamps=True,
            store_schema=False,
        )
    assert ofs.read_table(tmp_path / "1.parquet").times("t")[0] == exact
    for path in (tmp_path / "0.parquet", tmp_path):
        assert ofs.read_table(path).to_frame()["t"][0] == FOREVER
        with pytest.raises(ofs.InputError, match=r"9999.*1678 and 2261"):
            ofs.read_table(path).times("t")
    for opened in (pq.ParquetFile, pq.ParquetDataset):
        with pytest.warns(ofs.OffersetWarning, match="INT96"):
            ofs.read_table(opened(tmp_path / "0.parquet"))


def test_a_folder_of_parts(tmp_path):
    table = pa.table(SHELF | {"store": [2, 2, 10, 10], "zone": ["007", "a/b", None, "007"]})
    pq.write_to_dataset(table, tmp_path, ["store", "zone"])
    for name in ("_SUCCESS", "store=2/.part.crc"):
        (tmp_path / name).touch()
    found = ofs.read_table(tmp_path)
    assert found.labels("store") == [2, 2, 10, 10]
    zones = dict(zip(found.numbers("price"), found.labels("zone", blank_ok=True), strict=True))
    assert zones == {3: "007", 5: "a/b", 4: None, 6: "007"}
    assert sorted(ofs.read_table(pq.ParquetDataset(tmp_path)).labels("store")) == [2, 2, 10, 10]
    (tmp_path / "store=2/notes.csv").write_text("a")
    with pytest.raises(ofs.InputError, match=r"only Parquet parts, but has notes\.csv"):
        ofs.read_table(tmp_path)
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(ofs.InputError, match="Delta"):
        ofs.read_table(tmp_path)


@pytest.mark.parametrize("copies", [1, 9000])
@pytest.mark.parametrize(
    ("cell", "label"),
    [
        (r'"TV 55\" OLED"', 'TV 55" OLED'),
        (r'"55\""', '55"'),
        (r'"\"a\",b\\"', '"a",b\\'),
        (r'"C:\"', "C:\\"),
        (r'"a\""b"', r"a\"b"),
    ],
)
def test_quotes_after_a_backslash(cell, label, copies):
    table = ofs.read_table(io.StringIO("product,price\n" + f"{cell},900\n" * copies))
    assert (table.codes("product")[1], len(table)) == ([label], copies)


def test_two_ways_of_quoting_are_refused():
    with pytest.raises(ofs.InputError, match=r"line 3 .* backslash"):
        ofs.read_table(io.StringIO('a,b\n"x""y",1\n"TV 55\\" OLED",2\n'))


def rewritten(data, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, change(text) if "worksheets/" in name else text)
    return packed.getvalue()


def xlsx(change=str):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["product", "nest", "kind", "most", "t"],
        [7, "x", "", "#N/A", datetime.timedelta(hours=2)],
        [8, "", "", 5, datetime.timedelta(hours=50.5)],
    ):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.active.merge_cells("B2:C3")
    book.save(packed)
    return rewritten(packed.getvalue(), change)


def xls():
    book, packed = xlwt.Workbook(), io.BytesIO()
    sheet, hours = book.add_sheet("s"), xlwt.easyxf(num_format_str="[h]:mm:ss")
    for at, name in enumerate(["product", "nest", "kind", "most", "t"]):
        sheet.write(0, at, name)
    sheet.write(1, 0, 7, xlwt.easyxf(num_format_str="000"))
    sheet.write_merge(1, 2, 1, 2, "x")
    sheet.row(1).set_cell_error(3, 0x2A)
    for cell in ((2, 0, 8), (2, 3, 5), (1, 4, 2 / 24, hours), (2, 4, 50.5 / 24, hours)):
        sheet.write(*cell)
    book.save(packed)
    return packed.getvalue()


def ods():
    def cell(kind, shown, more=""):
        opening = f'<table:table-cell office:value-type="{kind}" {more}>'
        return f"{opening}<text:p>{shown}</text:p></table:table-cell>"

    covered = "<table:covered-table-cell/>"
    rows = [
        [cell("string", name) for name in ("product", "nest", "kind", "most", "t")],
        [
            cell("float", "007", 'office:value="7"'),
            cell("string", "x", 'table:number-rows-spanned="2" table:number-columns-spanned="2"')
            + covered,
            cell("string", "#N/A", 'table:formula="of:=NA()" office:string-value=""'),
            cell("time", "2:00", 'office:time-value="PT02H00M00S"'),
        ],
        [
            cell("float", 8, 'office:value="8"'),
            covered * 2,
            cell("float", 5, 'office:value="5"'),
            cell("time", "50:30", 'office:time-value="PT50H30M00S"'),
        ],
    ]
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"'
        for x in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="s">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return packed.getvalue()


WORKBOOKS = {
    "xlsx": xlsx,
    "prefixed": lambda: xlsx(
        lambda x: re.sub(r"<(/?)(\w)", r"<\1x:\2", x).replace("xmlns=", "xmlns:x=")
    ),
    "unplaced": lambda: xlsx(lambda x: re.sub(r' r="[ABE]\d"', "", x)),
    "reordered": lambda: xlsx(lambda x: re.sub(r'<c (r="\w+") ([^>/]+)', r"<c \2 \1", x)),
    "indented": lambda: xlsx(lambda x: x.replace("><v>", ">\n <v>")),
    "xls": xls,
    "ods": ods,
}


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_every_workbook_reads_alike(kind):
    table = ofs.read_table(io.BytesIO(WORKBOOKS[kind]()))
    assert table.labels("product") == ["007", "8"]
    assert table.labels("nest") == table.labels("kind") == ["x", "x"]
    with pytest.raises(ofs.InputError, match="most is '#N/A' on row 2"):
        table.numbers("most", blank=np.inf)
    typed = ofs.read_table({"t": pd.to_timedelta([2, 50.5], unit="h")})
    assert (table.times("t") == typed.times("t")).all()


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!"])
def test_newer_errors_are_no_labels(error):
    with pytest.raises(ofs.InputError, match=error):
        ofs.read_table(io.BytesIO(xlsx(lambda x: x.replace("#N/A", error)))).labels("most")


def test_decimal_ids_are_found(cli, tmp_path):
    ids = pa.array(map(Decimal, (101, 102, 103, 100)), pa.decimal128(38, 10))
    pq.write_table(
        pa.table(SHELF | {"product": ids, "price": [9, 9, 1, 1]}), tmp_path / "a.parquet"
    )
    found = json.loads(cli("assort", tmp_path / "a.parquet", "--include", 103, "--json").stdout)
    assert found["revenue"] == pytest.approx(19 / 4)


def test_files_past_their_limits_are_refused_with_little_memory(tmp_path, monkeypatch):
    import tracemalloc

    from offerset._saving import files as saved

    monkeypatch.setattr(files, "MAX_FILE_BYTES", 2**25)
    monkeypatch.setattr(saved, "_LARGEST_FILE", 2**25)
    (tmp_path / "a.json").write_bytes(bytes(2**25 + 1))
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(2**25 + 1)))
    tracemalloc.start()
    for read, name in ((ofs.load, "a.json"), (ofs.read_table, "a.gz")):
        with pytest.raises(ofs.InputError, match="limit"):
            read(tmp_path / name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


@pytest.mark.parametrize(("part", "stray"), [("a", "b"), ("b", "a")])
def test_a_stray_file_is_named_beside_hidden_ones(tmp_path, part, stray):
    (tmp_path / stray).touch()
    pd.DataFrame({"price": [1.0]}).to_parquet(tmp_path / part)
    (tmp_path / "_SUCCESS").touch()
    with pytest.raises(ofs.InputError, match=f"only Parquet parts, but has {stray};"):
        ofs.read_table(tmp_path)
