"""Text files: their encoding and their delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from charset_normalizer import from_bytes

from matric.hydraulics.errors import InputError
from matric.ingest import limits
from matric.ingest.numbers import is_number
from matric.ingest.sources import Source

WHITESPACE = " "
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN_SIGNS = "°µ²³·×–—‘’“”€§±\xa0"


def decode(source: Source, encoding: str | None) -> tuple[str, str | None]:
    """The text with plain line ends, and the code page if it had to be guessed."""
    content, guess = source.content, None
    encoding = encoding or next((e for mark, e in _MARKS.items() if content.startswith(mark)), None)
    head = content[:4096]
    if not encoding and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not encoding and not _decodes(content, "utf-8"):
        _refuse_damaged_utf8(source)
        encoding = guess = _code_page(content)
    try:
        text = content.decode(encoding or "utf-8").lstrip("\ufeff").rstrip("\x1a")
    except (UnicodeError, LookupError):
        raise InputError(
            f"{source.name}: not a table in {encoding}. It is binary, cut short, or needs "
            "--encoding."
        ) from None
    control = re.search(r"[\x00-\x08\x0e-\x1f]", text)
    if control:
        row = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{source.name}, row {row}: binary data, not a table or a known format.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guess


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


def _code_page(content: bytes) -> str:
    """A table has too little text for statistics, so a plausible Western reading comes first."""
    for western in ("cp1252", "mac_roman", "cp850"):
        if _decodes(content, western):
            text = content[:1_000_000].decode(western)
            others = set(re.findall(r"[^\x00-\x7f]", text)).difference(_WESTERN_SIGNS)
            are_letters = all("À" <= character <= "ÿ" for character in others)
            if are_letters and not re.search(r"[À-ÿ]{3}|[a-z][À-Þ]", text):
                return western
    best = from_bytes(content[:1_000_000]).best()
    return best.encoding if best else "latin-1"


def delimiter_of(text: str) -> str:
    """The separator of the lines that hold numbers."""
    lines = [re.sub(r'"[^"]*"', '""', line).strip(" ") for line in text[:200_000].split("\n")[:500]]
    lines = [line for line in lines if line.strip() and not line.startswith("#")] or lines
    numeric = [line for line in lines if re.search(r'(^|[\s;,|])([-−.]?\d|"")', line)] or lines

    def is_common(sign: str) -> bool:
        rows = [line.split(sign) for line in numeric if sign in line]
        has_numbers = any(cell == '""' or is_number(cell) for row in rows for cell in row)
        return len(rows) > len(numeric) / 2 and has_numbers

    for sign in ";|\t":
        if is_common(sign):
            return sign
    if sum("," in line for line in numeric) <= len(numeric) / 2:
        return WHITESPACE
    has_decimal_commas = [
        len(line.split()) > 1 and all("," not in word or is_number(word) for word in line.split())
        for line in numeric
    ]
    return WHITESPACE if sum(has_decimal_commas) > len(numeric) / 2 else ","


def split(source: Source, text: str) -> tuple[list[list[str]], list[int], str]:
    """The rows, the line on which each begins, and the delimiter."""
    limits.check(source.name, "rows", text.count("\n"), limits.ROWS)
    declared = re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else delimiter_of(text)
    rows, lines, widest = [], [], 0
    for line, row in _words(text) if delimiter == WHITESPACE else _fields(source, text, delimiter):
        if len(row) > widest:
            widest = len(row)
            limits.check_shape(source.name, text.count("\n"), widest)
        rows.append(row)
        lines.append(line)
    return rows, lines, delimiter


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
    """Words, with a unit in brackets kept with the word before it."""
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(r"^\s*#\s+", "#", line)
        is_units_row = line.lstrip().startswith(("(", "["))
        bracketed = r"\([^)]*\)|\[[^\]]*\]"
        word = rf"{bracketed}|[^ \t]+" if is_units_row else rf"(?:[ \t]*(?:{bracketed})|[^ \t])+"
        words = re.findall(rf'"[^"]*"|{word}', line)
        yield number, [word.strip().strip('"') for word in words]
