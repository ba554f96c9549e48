"""Text files: their encoding and their delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from matric.hydraulics.errors import InputError
from matric.ingest.containers import limits
from matric.ingest.containers.code_pages import code_page
from matric.ingest.containers.grid import Grid
from matric.ingest.containers.numbers import is_number
from matric.ingest.containers.sources import Source

WHITESPACE = " "
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MOST_WRITTEN_LINES = 100_000


def page_for(source: Source, saved: str | None) -> str | None:
    """A reading's code page does not hold for a file that has since been saved as Unicode."""
    is_unicode = _marked_encoding(source.content) or _decodes(source.content, "utf-8")
    return None if is_unicode else saved


def _marked_encoding(content: bytes) -> str | None:
    marked = next((e for mark, e in _MARKS.items() if content.startswith(mark)), None)
    head = content[:4096]
    if not marked and head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def decode(source: Source, given: str | None) -> tuple[str, str | None, str | None]:
    """The text with plain line ends, its code page if it has one, and a note if that is a guess."""
    content, page, note = source.content, given, None
    encoding = given or _marked_encoding(content)
    if not encoding and not _decodes(content, "utf-8"):
        _refuse_binary(source, content.decode("latin-1").rstrip("\x1a"))
        _refuse_damaged_utf8(source)
        page, note = code_page(source.name, content)
        encoding = page
    try:
        text = content.decode(encoding or "utf-8").lstrip("\ufeff").rstrip("\x1a")
    except (UnicodeError, LookupError):
        raise InputError(
            f"{source.name}: not a table in {encoding}. It is binary, cut short, or needs "
            "--encoding."
        ) from None
    _refuse_binary(source, text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), page, note


def _refuse_binary(source: Source, text: str) -> None:
    control = re.search(r"[\x00-\x08\x0e-\x1f]", text)
    if control:
        row = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{source.name}, row {row}: binary data, not a table or a known format.")


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _refuse_damaged_utf8(source: Source) -> None:
    """Text that is mostly UTF-8 would be garbled all through by any code page."""
    text = source.content.decode(errors="replace")
    broken = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", text)) > 3 * broken:
        row = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{source.name}, row {row}: a byte that is not UTF-8, as the rest of the file is. "
            "Mend it, or add --encoding."
        )


def delimiter_of(text: str) -> str:
    """The separator of the lines that hold numbers."""
    lines = [re.sub(r'"[^"]*"', '""', line).strip(" ") for line in text[:200_000].split("\n")[:500]]
    lines = [line for line in lines if line.strip() and not line.startswith("#")] or lines
    numeric = [line for line in lines if re.search(r'(^|[\s;,|])([-−.]?\d|"")', line)] or lines

    def is_common(sign: str) -> bool:
        rows = [line.split(sign) for line in numeric if sign in line]
        has_numbers = any(cell == '""' or is_number(cell) for row in rows for cell in row)
        return len(rows) > len(numeric) / 2 and has_numbers

    # Commas that give every line as many cells are the delimiter, whatever else the cells hold.
    commas = {line.count(",") for line in lines}
    for sign in ";|\t":
        if is_common(sign) and (sign in lines[0] or len(commas) > 1 or commas == {0}):
            return sign
    if not any(is_number(word) for line in numeric for word in re.split(r"[\s,]+", line)):
        # A table of texts alone.
        return next((sign for sign in "\t;|," if all(sign in line for line in lines)), WHITESPACE)
    if sum("," in line for line in numeric) <= len(numeric) / 2:
        return WHITESPACE
    has_decimal_commas = [
        len(line.split()) > 1 and all("," not in word or is_number(word) for word in line.split())
        for line in numeric
    ]
    return WHITESPACE if sum(has_decimal_commas) > len(numeric) / 2 else ","


def split(source: Source, text: str, delimiter: str | None = None) -> Grid:
    limits.check(source.name, "rows", text.count("\n"), limits.ROWS)
    declared = re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else delimiter or delimiter_of(text)
    rows, lines, widest, known = [], [], 0, dict[str, str]()
    for line, row in _words(text) if delimiter == WHITESPACE else _fields(source, text, delimiter):
        if len(row) > widest:
            widest = len(row)
            limits.check_shape(source.name, text.count("\n"), widest)
        rows.append(shared(row, known))
        lines.append(line)
    written = {}
    if delimiter == WHITESPACE:
        whole = enumerate(text.split("\n", _MOST_WRITTEN_LINES)[:_MOST_WRITTEN_LINES], 1)
        written = {number: line for number, line in whole if re.search(r"[^\W\deE]", line)}
    return Grid(source, rows, lines, None, delimiter, not text.endswith("\n"), written=written)


def shared(cells: list[str], known: dict[str, str]) -> list[str]:
    """Equal texts as one object. Most cells of a long table repeat another."""
    return list(map(known.setdefault, cells, cells))


def _fields(source: Source, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # An open quote takes in the line that is added here, and gives itself away.
    reader = csv.reader(io.StringIO(text + "\n\x01"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row and row[-1].endswith("\x01"):
                if row == ["\x01"]:
                    return
                raise csv.Error("a quotation mark is never closed; the file may be cut short")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source.name}, row {line}: {error}.") from None


def _words(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), 1):
        yield number, words(line)


def words(line: str) -> list[str]:
    """Words, with a unit in brackets kept with the word before it."""
    line = re.sub(r"^\s*#\s+", "#", line)
    is_units_row = line.lstrip().startswith(("(", "["))
    bracketed = r"\([^)]*\)|\[[^\]]*\]"
    word = rf"{bracketed}|[^ \t]+" if is_units_row else rf"(?:[ \t]*(?:{bracketed})|[^ \t])+"
    return [found.strip().strip('"') for found in re.findall(rf'"[^"]*"|{word}', line)]
