"""A file's bytes as text, in whichever encoding it was saved."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO, TypeVar

from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.tables.code_pages import CodePage, code_page

T = TypeVar("T")

MAX_LINE_CHARACTERS = 10_000_000
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, which it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_OTHER_ALPHABET = re.compile(rb"(?!(.)\1\1\1)[\xa1-\xff]{4}")  # no Western word has four accents in a row
_WINDOWS_FALLBACK = "retrofit_windows_1252"
_SAVE_AS_TEXT = "Save it as UTF-8 text; in a spreadsheet, as CSV UTF-8 or .xlsx."


def refusal(path: Path, message: str, line: int | None = None) -> CaseError:
    return CaseError([Problem(path.name, message, line)])


@contextmanager
def reading(path: Path, max_bytes: int) -> Iterator[None]:
    """Refuses a file that is too large or no file, and turns a failure to read it into a problem."""
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise refusal(path, "this is a folder or a device. Put the file itself in its place.")
        if size > max_bytes:
            raise refusal(path, f"it takes {size / 1e6:,.1f} MB; the limit is {max_bytes / 1e6:,g} MB. Cut it down.")
        yield
    except OSError as error:
        raise refusal(path, f"it cannot be read ({error.strerror}). Check its path and its permissions.") from None
    except MemoryError:
        raise refusal(path, "it does not fit in memory. Cut it down, or use a machine with more.") from None


def read_text(path: Path, max_bytes: int) -> str:
    with reading(path, max_bytes):
        text = decoded(path, lambda stream: stream.read())
        return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def decoded(path: Path, consume: Callable[[TextIO], T]) -> T:
    """Hands the open file to `consume`."""
    page = assumed_code_page(path)
    encoding = page.encoding if page else _unicode_encoding(path)
    errors = _WINDOWS_FALLBACK if encoding.startswith("utf-8") else "strict"
    with suppress(UnicodeError), path.open(encoding=encoding, errors=errors, newline="") as text:
        if not _CONTROL_CHARACTER.search(text.read(4096)):
            text.seek(0)
            return consume(text)
    raise refusal(path, f"this is not text in Unicode, nor in a code page that can be told. {_SAVE_AS_TEXT}")


def assumed_code_page(path: Path) -> CodePage | None:
    return code_page(path) if _unicode_encoding(path) == "utf-8" else None


def text_lines(stream: TextIO, path: Path) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_CHARACTERS), ""), start=1):
        if len(line) == MAX_LINE_CHARACTERS:
            raise refusal(path, f"a line may have {MAX_LINE_CHARACTERS:,} characters. Is this a table?", number)
        if "\0" in line:
            raise refusal(path, f"there is binary data here, so the file may be damaged. {_SAVE_AS_TEXT}", number)
        yield line.lstrip("\ufeff\x1a")  # joined files keep their byte-order marks, and DOS ends a file with Ctrl-Z


def _unicode_encoding(path: Path) -> str:
    with path.open("rb") as stream:
        start = stream.read(4096)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if 4 * start[1::2].count(0) > len(start):
        return "utf-16-le"
    return "utf-16-be" if 4 * start[::2].count(0) > len(start) else "utf-8"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Reads each byte that is not UTF-8 as Windows-1252, since a file that two programs have edited may mix the two."""
    if not isinstance(error, UnicodeDecodeError) or _OTHER_ALPHABET.match(error.object, error.start):
        raise error
    return error.object[error.start : error.start + 1].decode("cp1252"), error.start + 1


codecs.register_error(_WINDOWS_FALLBACK, _as_windows_1252)
