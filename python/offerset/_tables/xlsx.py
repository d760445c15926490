"""What the workbook parser does not report, read from the XML of an xlsx file."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from offerset._base.errors import InputError

MAX_UNPACKED_BYTES = 2**31

_CELL = rb'<c r="([A-Z]+)(\d+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_UNSAVED = re.compile(_CELL + rb'(?![^>]*t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+)([1-9]\d*):\1(\d+)"')
_STYLED = re.compile(_CELL + rb' s="(\d+)"(?: t="n")?><v>(\d+)</v>')


class Markup:
    """The XML of a workbook's sheets. Formats other than xlsx have none."""

    def __init__(self, data: bytes, name: str) -> None:
        self._sheets: dict[str, bytes] = {}
        #: For each style that pads whole numbers with zeros, the number of digits.
        self._digits: dict[bytes, int] = {}
        if not data.startswith(b"PK"):
            return
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{name} unpacks to over 2 GiB; save the table as CSV or Parquet")
            self._sheets = dict(_sheets(archive))
            self._digits = dict(_padding_styles(archive))

    def span(self, title: str) -> int:
        """How many cells the rectangle from A1 to a sheet's last values has."""
        xml = self._sheets.get(title, b"")
        end = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)
        last = re.compile(_CELL).match(xml, max(xml.rfind(b'<c r="', 0, end), 0))
        far = set(re.findall(rb'<c r="([A-Z]{2,})\d+"[^>]*(?<!/)>', xml))
        return int(last[2]) * max(map(_column, far), default=26) if last else 0

    def texts(self, title: str) -> Iterator[tuple[int, int, str]]:
        """The row, column and text of errors, formulas with no value, and codes such as 007."""
        xml = self._sheets.get(title, b"")
        for pattern, hint, prefix in ((_ERROR, b't="e"', ""), (_UNSAVED, b"</f>", "=")):
            for letters, number, text in pattern.findall(xml) if hint in xml else ():
                yield int(number) - 1, _column(letters), prefix + html.unescape(text.decode())
        for letters, number, style, text in _STYLED.findall(xml) if self._digits else ():
            if style in self._digits:
                yield int(number) - 1, _column(letters), text.decode().zfill(self._digits[style])

    def merges(self, title: str) -> Iterator[tuple[int, int, int]]:
        """The column, first row and last row of each cell that is merged downwards."""
        for letters, top, bottom in _MERGED.findall(self._sheets.get(title, b"")):
            yield _column(letters), int(top) - 1, int(bottom) - 1


def _find(archive: zipfile.ZipFile, member: str, path: str) -> list[Any]:
    if member not in archive.namelist():
        return []
    return ElementTree.fromstring(archive.read(member)).findall(path)


def _sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    links = _find(archive, "xl/_rels/workbook.xml.rels", "*")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in _find(archive, "xl/workbook.xml", ".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        member = "xl/" + targets.get(link, "").removeprefix("/xl/")
        if member in archive.namelist():
            yield sheet.get("name", ""), archive.read(member)


def _padding_styles(archive: zipfile.ZipFile) -> Iterator[tuple[bytes, int]]:
    formats = _find(archive, "xl/styles.xml", "{*}numFmts/*")
    codes = {form.get("numFmtId"): form.get("formatCode", "") for form in formats}
    for at, style in enumerate(_find(archive, "xl/styles.xml", "{*}cellXfs/*")):
        code = codes.get(style.get("numFmtId"), "")
        if re.fullmatch("0{2,40}", code):
            yield b"%d" % at, len(code)


def _column(letters: bytes) -> int:
    """The position of a column such as AB, from 0."""
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters))) - 1
