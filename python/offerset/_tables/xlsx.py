"""The markup of an xlsx file, read from its XML."""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from offerset._tables.markup import Markup, padded_digits

_CELL = rb'<c r="([A-Z]+)(\d+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_UNSAVED = re.compile(_CELL + rb'(?![^>]*t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
#: Cells as Excel does not spell them: with a prefix, with no place, in another order, or indented.
_UNUSUAL = re.compile(
    rb"""<(?:\w+:c[\s>]|c(?! r=")[\s>]|c r="\w+"[^>]+ s=|c r=[^>]*(?:'|[^/]>\s))"""
)
_STYLED = re.compile(
    _CELL + rb' s="(\d+)"(?: t="n")?>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>(\d+)(?:\.0)?</v>'
)


class Xlsx(Markup):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__()
        self._sheets = {title: _as_excel_writes(xml) for title, xml in _sheets(archive)}
        #: For each style that pads whole numbers with zeros, the number of digits.
        self._digits = dict(_padding_styles(archive))

    def span(self, title: str) -> int:
        xml = self._sheets.get(title, b"")
        end = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)
        last = re.compile(_CELL).match(xml, max(xml.rfind(b'<c r="', 0, end), 0))
        far = set(re.findall(rb'<c r="([A-Z]{2,})\d+"[^>]*(?<!/)>', xml))
        return int(last[2]) * max(map(_column, far), default=26) if last else 0

    def texts(self, title: str) -> Iterator[tuple[int, int, str]]:
        xml = self._sheets.get(title, b"")
        for pattern, hint, prefix in ((_ERROR, b't="e"', ""), (_UNSAVED, b"</f>", "=")):
            for letters, number, text in pattern.findall(xml) if hint in xml else ():
                yield int(number) - 1, _column(letters), prefix + html.unescape(text.decode())
        for letters, number, style, text in _STYLED.findall(xml) if self._digits else ():
            if style in self._digits:
                yield int(number) - 1, _column(letters), text.decode().zfill(self._digits[style])


def _as_excel_writes(xml: bytes) -> bytes:
    """A sheet's cells in the one spelling that the patterns know. Parsing is ten times slower."""
    if b'<c r="' in xml and not _UNUSUAL.search(xml):
        return xml
    from xlsxwriter.utility import xl_col_to_name

    cells, row = [], 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 1)), -1
        for cell in element.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column(letters.encode()) if letters else column + 1
            kept = "".join(f' {x}="{cell.get(x)}"' for x in "st" if cell.get(x))
            parts = ((x, cell.findtext("{*}" + x)) for x in ("f", "v", "is"))
            if inner := "".join(
                f"<{x}>{html.escape(text)}</{x}>" for x, text in parts if text is not None
            ):
                cells.append(f'<c r="{letters or xl_col_to_name(column)}{row}"{kept}>{inner}</c>')
        element.clear()
    return "".join(cells).encode()


def _find(archive: zipfile.ZipFile, member: str, path: str) -> list[Any]:
    if member not in archive.namelist():
        return []
    return ElementTree.fromstring(archive.read(member)).findall(path)


def _sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    links = _find(archive, "xl/_rels/workbook.xml.rels", "*")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in _find(archive, "xl/workbook.xml", ".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        member = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lstrip("/")
        if member in archive.namelist():
            yield sheet.get("name", ""), archive.read(member)


def _padding_styles(archive: zipfile.ZipFile) -> Iterator[tuple[bytes, int]]:
    formats = _find(archive, "xl/styles.xml", "{*}numFmts/*")
    codes = {form.get("numFmtId"): form.get("formatCode", "") for form in formats}
    for at, style in enumerate(_find(archive, "xl/styles.xml", "{*}cellXfs/*")):
        code = codes.get(style.get("numFmtId"), "")
        if digits := padded_digits(code):
            yield b"%d" % at, digits


def _column(letters: bytes) -> int:
    """The position of a column such as AB, from 0."""
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters))) - 1
