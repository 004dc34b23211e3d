"""The one reader of users' tables. It reports every fault in one run, by file, row and column."""

import csv
import io
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from gateway.intake.text import decode, read_bytes
from gateway.model.errors import BadInput

T = TypeVar("T")

_TITLE_ROWS = 20  # how far down the header may be


class Column:
    """The first of a table's columns is its key: two rows may not share a value in it."""

    def __init__(
        self, name: str, *aliases: str, required: bool = True, may_be_empty: bool = False
    ) -> None:
        self.name = name
        self.headers = {name, *aliases}
        self.required = required
        self.may_be_empty = may_be_empty or not required


@dataclass(frozen=True)
class Row:
    cells: Mapping[str, str]
    required: frozenset[str]

    def read(self, **readers: Callable[[str], Any]) -> dict[str, Any]:
        """Converts the named cells. An empty optional cell becomes None."""
        values: dict[str, Any] = {}
        problems: list[str] = []
        for column, reader in readers.items():
            written = self.cells.get(column, "")
            try:
                if not written and column in self.required:
                    raise BadInput("is empty")
                values[column] = reader(written) if written else None
            except BadInput as error:
                problems += error.within(f"column {column}").problems
        if problems:
            raise BadInput(*problems)
        return values


def find_table(directory: Path, stem: str) -> Path | None:
    path = directory / f"{stem}.csv"
    return path if path.exists() else None


def read_table(path: Path, columns: Sequence[Column], build: Callable[[Row], T]) -> list[T]:
    data = read_bytes(path)
    try:
        header, rows = _below_header(decode(data), columns)
    except BadInput as error:
        raise error.within(path) from None
    key = columns[0].name
    required = frozenset(column.name for column in columns if not column.may_be_empty)
    built, problems = [], []
    first_seen: dict[str, int] = {}
    for number, cells in rows:
        row = Row({name: cell for name, cell in zip(header, cells, strict=False) if name}, required)
        try:
            if any(cells[len(header) :]):
                raise BadInput("has more cells than the header; put quotes around any comma")
            built.append(build(row))
            if (first := first_seen.setdefault(row.cells[key], number)) != number:
                raise BadInput(f"column {key}: {row.cells[key]} is already used in row {first}")
        except BadInput as error:
            problems += [f"{path}, row {number}, {problem}" for problem in error.problems]
    if problems:
        raise BadInput(*problems)
    return built


def _below_header(
    text: str, columns: Sequence[Column]
) -> tuple[list[str | None], list[tuple[int, list[str]]]]:
    known = {header: column.name for column in columns for header in column.headers}

    def names(line: str, delimiter: str) -> list[str | None]:
        cells = next(csv.reader([line[:10_000]], delimiter=delimiter), [])
        return [known.get(_clean(cell).lower()) for cell in cells]

    lines = list(io.StringIO(text, newline="")) or [""]
    at, delimiter = max(
        ((at, delimiter) for at in range(min(len(lines), _TITLE_ROWS)) for delimiter in ",\t;|"),
        key=lambda guess: sum(map(bool, names(lines[guess[0]], guess[1]))),
    )
    header = names(lines[at], delimiter)
    if missing := [c.name for c in columns if c.required and c.name not in header]:
        raise BadInput(f"the header has no column {', '.join(missing)}")
    if twice := [c.name for c in columns if header.count(c.name) > 1]:
        raise BadInput(f"the header has the column {', '.join(twice)} twice")
    reader = csv.reader(lines[at + 1 :], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = [(number, list(map(_clean, cells))) for number, cells in enumerate(reader, at + 2)]
    except csv.Error as error:
        raise BadInput(f"line {at + 1 + reader.line_num}: {error}; check its quotes") from None
    return header, [(number, cells) for number, cells in rows if any(cells)]


def _clean(cell: str) -> str:
    line = " ".join(unicodedata.normalize("NFKC", cell).split())
    return "".join(c for c in line if unicodedata.category(c) not in ("Cc", "Cf"))
