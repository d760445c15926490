"""Settling the decimal mark of a column, so that one stray cell changes no other."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from offerset._tables import cells as text_cells
from offerset._tables.numerals import numeral
from offerset._tables.source import Source
from offerset._tables.text import tidy

#: This many cells of a column stand for the whole of it.
SAMPLE = 500


@dataclass
class Evidence:
    """How many cells prove each mark, as 1,5 does, and how many leave it open, as 1,500 does."""

    proofs: Counter[str] = field(default_factory=Counter)
    unclear: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, counted: Iterable[tuple[str, int]]) -> "Evidence":
        """Weigh tidied texts, each with the number of cells that hold it."""
        evidence = cls()
        for text, count in counted:
            found = numeral(text)
            if found and found.proves:
                evidence.proofs[found.proves] += count
            elif found and found.ambiguous:
                evidence.unclear[mark_in(text)] += count
        return evidence

    @property
    def leader(self) -> str | None:
        """The mark that most cells prove."""
        if not self.proofs.total():
            return None
        return "." if self.proofs["."] >= self.proofs[","] else ","

    @property
    def split(self) -> bool:
        """Whether the other mark has at least half as many proofs as the leader."""
        fewer, more = sorted(self.proofs[mark] for mark in ".,")
        return 0 < more <= 2 * fewer

    @property
    def overwhelming(self) -> bool:
        """Whether the leader has too many proofs for them to be stray cells."""
        return self.proofs.total() >= 20 and not self.split

    @property
    def decisive(self) -> bool:
        """Whether the cells that prove the leader outnumber the open ones."""
        return self.proofs[self.leader or "."] > self.unclear.total()


def mark_in(text: str) -> str:
    """The one mark in a number such as 1,500."""
    return "," if "," in text or "\uff0c" in text else "."


def settle(column: Evidence, source: Source) -> str | None:
    """The decimal mark of a column, if it or the rest of the table shows one."""
    if column.decisive or not column.unclear:
        return column.leader
    table = _pooled(source)
    leader = None if table.split and table.proofs.total() > 3 else table.leader
    # Outside files with semicolons, 1.234 is a little over one unless the table says otherwise.
    if source.delimiter != ";" and column.unclear["."] > column.unclear[","]:
        if leader != "," or table.proofs[","] == 1 < column.unclear["."]:
            return "."
        if source.delimiter == "," and column.leader != ",":
            return None
    usual = "," if source.delimiter == ";" else "."
    # One cell is too little to multiply or divide many others by a thousand.
    lone = table.proofs[leader or usual] == 1 < column.unclear.total()
    return None if lone and leader != usual else leader


def _pooled(source: Source) -> Evidence:
    """What all the columns of numbers stored as text show."""
    texts: Counter[str] = Counter()
    for _, cells in source.frame.items():
        if cells.dtype.kind in "biufcmM":
            continue
        head = [cell for cell in map(tidy, text_cells.as_text(cells.iloc[:SAMPLE])) if cell]
        if 2 * sum(numeral(cell) is not None for cell in head) < len(head):
            continue
        text = cells if source.kind == "text" else text_cells.split(cells)[1]
        if text is None:
            continue
        marked = text[text_cells.containing(text, ".") | text_cells.containing(text, ",")]
        texts.update(map(tidy, marked.iloc[:SAMPLE].tolist()))
    return Evidence.of(texts.items())
