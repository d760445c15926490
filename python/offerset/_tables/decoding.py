"""Turning the bytes of a text file into UTF-8 with plain line ends."""

import codecs
import re

from offerset._base.errors import InputError, warn
from offerset._base.text import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 31)])

# Decoding with "surrogateescape" turns each byte that is not UTF-8 into one of these.
_STRAYS = re.compile("[\udc80-\udcff]+")
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SIGNS = "€£¥©®™°±µ²³¼½¾×·§«»ºª¿¡´…•–—‘’“”„\xa0"  # noqa: RUF001
_NEVER_IN_A_WORD = "£¥©®±²³¼½¾§¿¡«»"
_NUL_WITHIN = re.compile(rb'[^\0\n\t,;|" ]\0+[^\0\n\t,;|" ]')
_OPTION = "--encoding (encoding= in offerset.read_table)"


def to_utf8(data: bytes, encoding: str | None, name: str) -> bytes:
    """Decode by the byte-order mark, else by `encoding`, else as UTF-8."""
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[3:], None
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(data[:4096])
    if encoding is not None:
        data = _decode(data, encoding, name).lstrip("\ufeff").encode("utf-8", "replace")
    _refuse_binary(data[:8192], name)
    if b"\r" in data:
        data = data.replace(b"\r\r\n" if b"\r\r\n" in data[:8192] else b"\r\n", b"\n")
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            data = _western(data, name).encode()
    # DOS ends a file with Ctrl-Z.
    return (_unpadded(data, name) if b"\0" in data else data).rstrip(b"\x1a")


def _unpadded(data: bytes, name: str) -> bytes:
    """Drop the NUL bytes that pad the cells of some exports. Within a cell they are damage."""
    if hole := _NUL_WITHIN.search(data):
        line = data.count(b"\n", 0, hole.start()) + 1
        raise InputError(
            f"line {line} of {name} has NUL bytes within a cell. The file is damaged, or has an "
            f"encoding such as utf-16; name that with {_OPTION}"
        )
    return data.replace(b"\0", b"")


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line} of {name} is not {encoding} text: it has the bytes "
            f"{data[error.start : error.end].hex(' ')}. The file is cut short or has another "
            f"encoding; name that with {_OPTION}"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"encoding must name a text encoding, such as 'utf-8' or 'cp1252', not {encoding!r}"
        ) from None


def _refuse_binary(head: bytes, name: str) -> None:
    controls = len(head) - len(head.translate(None, _CONTROLS))
    if controls > len(head) / 50 + 1 or head.count(0) > 0.9 * len(head) or head[:5] == b"%PDF-":
        raise InputError(f"{name} holds binary data, not a table; give CSV, TSV, Parquet or xlsx")


def _western(data: bytes, name: str) -> str:
    """Read the bytes that are not UTF-8 as cp1252, if all of them make Western text that way."""
    text = data.decode("utf-8", "surrogateescape")
    first, seen = None, set()
    for match in _STRAYS.finditer(text):
        start, end = match.span()
        context = text[max(start - 1, 0) : start], match[0], text[end : end + 1]
        if context in seen:
            continue
        seen.add(context)
        first = start if first is None else first
        if not _plausible(*context):
            line, word = _word_at(text, start)
            raise InputError(
                f"line {line} of {name} is not UTF-8: it has "
                f"{quoted(word.encode('utf-8', 'surrogateescape'))}, and the file does not say "
                f"which code page it uses. Name it with {_OPTION}, such as cp1250, cp1251, "
                "cp1252, gbk or shift_jis, or save the file as UTF-8"
            )
    line, word = _word_at(text, first or 0)
    warn(
        f"{name} is not UTF-8 and was read as cp1252 (Western European), so that line {line} has "
        f"{quoted(word.translate(_CP1252))}. Confirm or change this with {_OPTION}"
    )
    return _STRAYS.sub(lambda match: match[0].translate(_CP1252), text)


def _plausible(before: str, strays: str, after: str) -> bool:
    """Whether bytes are a few accented letters within a Latin word, or common signs."""
    run = strays.translate(_CP1252)
    letters = [char for char in run if char not in _SIGNS]
    if len(run) > 4 or not (before + after).isascii():
        return False
    if not all("À" <= char <= "ÿ" or char in "œŒšŠžŽ" for char in letters):
        return False
    if before.isalpha() and after.isalpha() and any(char in _NEVER_IN_A_WORD for char in run):
        return False
    if not letters:
        return len(run.replace("\xa0", "")) <= 2
    return len(letters) <= 3 if before.isalpha() or after.isalpha() else run in "àÀéÉèåøØí"


def _word_at(text: str, position: int) -> tuple[int, str]:
    edge = r'[\n\t,;|"]'
    before = re.split(edge, text[max(position - 20, 0) : position])[-1]
    after = re.split(edge, text[position : position + 20])[0]
    return text.count("\n", 0, position) + 1, before + after
