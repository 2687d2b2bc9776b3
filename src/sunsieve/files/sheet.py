"""Any table file as rows of cells: delimited text in any common dialect, xlsx or Parquet."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from sunsieve.errors import StudyError
from sunsieve.files.text import LEGACY, decode, encoding_of, number, read_bytes

MOST_BYTES = 50_000_000
MOST_CELLS = 10_000_000
_CELL_LINES = 12
_BINARY = (b"PK\x03\x04", b"PAR1")

Cell = float | str  # an empty cell is ""


@dataclass(frozen=True)
class Source:
    """A file, the study `key` that names it, and the settings that settle what the file leaves open."""

    path: Path
    key: str = "file"
    columns: tuple[str, ...] | None = None
    unit: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    lines: tuple[int, int] | None = None
    cells: tuple[int, int] | None = None

    def error(self, problem: str, setting: str | None = None) -> StudyError:
        """An error that names the file and, if there is one, the setting that would put it right."""
        advice = f"; say so with {self.key}: {{file: {self.path.name}, {setting}}}" if setting else ""
        return StudyError(f"{self.path}: {problem}{advice}")


class Row(NamedTuple):
    """The cells of a line, without trailing empty ones."""

    line: int
    cells: list[Cell]

    @property
    def numeric(self) -> tuple[int, ...]:
        """The columns that hold numbers."""
        return tuple(i for i, cell in enumerate(self.cells) if isinstance(cell, float))

    @property
    def text(self) -> str:
        return " ".join(f"{cell:g}" if isinstance(cell, float) else cell for cell in self.cells if cell != "")


def read_rows(source: Source) -> list[Row]:
    """The rows that are not empty. The format is told from the content, not from the file's name."""
    content = read_bytes(source.path, MOST_BYTES)
    delimiter = ""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("this is an old or protected Excel file; save it as .xlsx or CSV")
    if content.startswith(_BINARY):
        raw = _binary_rows(source, content)
    else:
        text = decode(content, source.path, source.encoding)
        if declared := re.match(r'"?sep=(.)"?[ ,;\t]*(?=\n)', text):
            text = text[declared.end() :]
        delimiter = declared[1] if declared else _find_delimiter(text, source)
        raw = _collect(source, _split(text, delimiter, source))
    decimal = source.decimal or _find_decimal(raw, delimiter, source)
    rows = [Row(line, [_typed(cell, decimal) for cell in cells]) for line, cells in raw]
    if not rows:
        raise source.error("the file is empty")
    return rows


def is_code_page_assumed(source: Source) -> bool:
    """Whether the file is text in no Unicode encoding, with none given. Its numbers are safe, its words less so."""
    content = read_bytes(source.path, MOST_BYTES)
    return not source.encoding and not content.startswith(_BINARY) and encoding_of(content) == LEGACY


def _typed(cell: Cell, decimal: str) -> Cell:
    value = number(cell, decimal) if isinstance(cell, str) else cell
    return cell if value is None else value


def _collect(source: Source, lines: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    rows, total = [], 0
    for line, values in lines:
        cells = [_plain(value) for value in values]
        total += len(cells) + 1
        if total > MOST_CELLS:
            raise source.error(f"the table has more than the limit of {MOST_CELLS:,} cells")
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
    return rows


def _plain(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < float("inf"):
        return float(value)
    return "" if value is None else str(value).strip()


def _split(text: str, delimiter: str, source: Source) -> Iterator[tuple[int, list[str]]]:
    """Line by line, so that a stray quotation mark in a title cannot swallow the rows after it."""
    lines, resume = text.split("\n"), 0
    for k, content in enumerate(lines):
        if k < resume:
            continue
        if '"' not in content:
            yield k + 1, content.split(None if delimiter == " " else delimiter)
            continue
        block = [f"{line.strip() if delimiter == ' ' else line}\n" for line in lines[k : k + _CELL_LINES]]
        for strict in (True, False):  # a cell may hold line breaks only if its quotation marks are in order
            reader = csv.reader(
                block if strict else block[:1], delimiter=delimiter, skipinitialspace=True, strict=strict
            )
            try:
                cells, resume = next(reader), k + reader.line_num
                break
            except csv.Error as error:
                if not strict:
                    raise source.error(f"line {k + 1}: {error}") from None
        yield k + 1, cells


def _find_delimiter(text: str, source: Source) -> str:
    """The delimiter that leaves the most numbers and the fewest scraps of text."""
    lines = [line for line in text.split("\n") if line.strip(" \t,;")]
    sample = "\n".join(lines[:: max(1, len(lines) // 60)])

    def merit(delimiter: str) -> int:
        total = 0
        for _, cells in _split(sample, delimiter, source):
            kinds = [number(c, ".") is not None or number(c, ",") is not None for c in map(str.strip, cells) if c]
            total += 4 * sum(kinds) - 3 * (len(kinds) - sum(kinds)) + 1000 * (len(kinds) > 1) if any(kinds) else 0
        return total

    commas = "" if source.decimal == "," and '"' not in sample else ","
    return max(f"\t;{commas}| ", key=lambda mark: merit(mark) + (10**7 if _rules(mark, sample) else 0))


def _rules(delimiter: str, sample: str) -> bool:
    """A tab or semicolon between the cells of most lines is the delimiter, however many commas there are."""
    between = re.compile(rf"[^\s;]\s*{delimiter}\s*[^\s;]")
    lines = sample.split("\n")
    hits = sum(bool(between.search(line)) and not re.search(rf",\s*{delimiter}", line) for line in lines)
    return delimiter in "\t;" and hits > len(lines) / 2


def _find_decimal(rows: list[Row], delimiter: str, source: Source) -> str:
    """The decimal mark, from cells that can be read only one way. 1,234 alone settles nothing."""
    proof: dict[str, list[tuple[int, str]]] = {".": [], ",": []}
    doubt = None
    if delimiter == "," and not any("," in cell for row in rows for cell in row.cells if isinstance(cell, str)):
        return "."
    for line, cells in rows:
        for cell in cells:
            if isinstance(cell, str) and ("," in cell or "." in cell):
                point, comma = number(cell, "."), number(cell, ",")
                if (point is None) != (comma is None):
                    proof["." if comma is None else ","].append((line, cell))
                elif point is not None and ("," in cell or delimiter == ";"):
                    doubt = doubt or (line, cell)
    if proof["."] and proof[","]:
        (line, cell), (other_line, other) = proof["."][0], proof[","][0]
        raise source.error(f"{cell} on line {line} has a decimal point, but {other} on line {other_line} has a comma")
    if doubt and not proof["."] and not proof[","]:
        problem = f"line {doubt[0]}: {doubt[1]} could hold a decimal mark or a thousands mark"
        raise source.error(problem, 'decimal: "," or "."')
    return "," if proof[","] else "."


def _binary_rows(source: Source, content: bytes) -> list[Row]:
    try:
        return (_parquet_rows if content.startswith(b"PAR1") else _workbook_rows)(source, io.BytesIO(content))
    except StudyError:
        raise
    except Exception as error:  # the libraries raise many kinds for a damaged file
        raise source.error(f"the file is damaged, or is neither xlsx nor Parquet ({error})") from None


def _parquet_rows(source: Source, content: io.BytesIO) -> list[Row]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(content)
    if file.metadata.num_rows * file.metadata.num_columns > MOST_CELLS:
        raise source.error(f"the table has more than the limit of {MOST_CELLS:,} cells")
    table = file.read(use_threads=False).to_pydict()
    return _collect(source, enumerate([list(table), *zip(*table.values(), strict=True)], 1))


def _workbook_rows(source: Source, content: io.BytesIO) -> list[Row]:
    import openpyxl

    if sum(entry.file_size for entry in zipfile.ZipFile(content).infolist()) > 4 * MOST_BYTES:
        raise source.error(f"the workbook unpacks to more than the limit of {4 * MOST_BYTES / 1e6:g} MB")
    tables = {}
    for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
        if source.sheet in (None, sheet.title):
            sheet.reset_dimensions()
            rows = _collect(source, enumerate(sheet.iter_rows(values_only=True), 1))
            if any(
                isinstance(_typed(cell, ","), float) or isinstance(_typed(cell, "."), float)
                for row in rows
                for cell in row.cells
            ):
                tables[sheet.title] = rows
    if len(tables) > 1:
        raise source.error(f"several sheets hold numbers: {', '.join(tables)}", "sheet: NAME")
    if not tables:
        raise source.error(f"no sheet named {source.sheet} holds numbers" if source.sheet else "no sheet holds numbers")
    return next(iter(tables.values()))
