"""Tells a Cyrillic or an East Asian code page from Windows-1252.

A table's only words are a few names, too few for the letter statistics of a general detector. So each code page is
asked what share of them it turns into everyday writing of its own script.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from retrofit_pyomo.case.findings import Findings

_LEAST_SHARE = 0.8
_SAMPLE_BYTES = 2_000_000
_MOST_WORDS = 1000
_MOST_NEIGHBOURS = 50
_WORD = re.compile(rb"[\x40-\x7e\x80-\xff]{1,60}")  # the second byte of an East Asian character may be ASCII
_ACCENTS = "[À-ÿŠšŽžŒœŸ]{1,3}"
_SIGNS = "[°ºª²³µ¼½¾±€£§©®™·•…¿¡«»“”„‘’´–—\xa0]"
_WESTERN = re.compile(rf"(?<=[A-Za-z]){_ACCENTS}|{_ACCENTS}(?=[A-Za-z])|(?<![^@-~])[^@-~ƒ](?![^@-~])|{_SIGNS}")
_CYRILLIC = re.compile(r"(?<![^\W\d_])(?:[Ѐ-ЯҐ]+|[Ѐ-ЯҐ]?[а-џґ]+)(?![^\W\d_])|[№°«»–—€\xa0]")


@dataclass(frozen=True)
class CodePage:
    name: str
    encoding: str
    everyday: re.Pattern[str] | tuple[tuple[int, int], ...]
    """What its words look like, or the codes of its punctuation, its syllables and its common characters."""

    def share(self, words: Iterable[bytes]) -> float:
        text = " ".join(word.decode(self.encoding, "replace") for word in words)
        foreign = [letter for letter in text if not letter.isascii()]
        if isinstance(self.everyday, re.Pattern):
            return sum(map(len, self.everyday.findall(text))) / len(foreign)
        codes = (int.from_bytes(letter.encode(self.encoding, "ignore")) for letter in foreign)
        return sum(any(low <= code <= high for low, high in self.everyday) for code in codes) / len(foreign)

    def warn(self, findings: Findings) -> None:
        """It names no file, so that it is said once for them all."""
        findings.warn(f"Text that is not Unicode was read as {self.name}. If names look wrong, save it as UTF-8.")


_WINDOWS_1252 = CodePage("Windows-1252", "cp1252", _WESTERN)
# Of two that fit alike the earlier is taken. All Korean would pass for Chinese, but little Chinese for Korean.
_OTHERS = (
    CodePage("Windows-1251 (Cyrillic)", "cp1251", _CYRILLIC),
    CodePage("Windows-949 (Korean)", "cp949", ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE))),
    CodePage("Shift JIS (Japanese)", "cp932", ((0x8140, 0x8396), (0x889F, 0x9872))),
    CodePage("GBK (simplified Chinese)", "gb18030", ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7FE))),
    CodePage("EUC-JP (Japanese)", "euc_jp", ((0xA1A1, 0xA5FE), (0xB0A1, 0xCFFE))),
    CodePage("Big5 (traditional Chinese)", "cp950", ((0xA140, 0xC67E),)),
    CodePage("DOS 866 (Cyrillic)", "cp866", _CYRILLIC),
    CodePage("KOI8 (Cyrillic)", "koi8_u", _CYRILLIC),
)


def code_page(path: Path) -> CodePage | None:
    """None for UTF-8, for Windows-1252, and where no code page fits."""
    words = _words(path)
    not_unicode = [word for word in words if not _is_utf_8(word)]
    if not not_unicode or _WINDOWS_1252.share(not_unicode) == 1:
        return None
    for others in _neighbours(path):  # files that share a name must read it alike, and more words tell more
        words |= others if not others.keys().isdisjoint(not_unicode) else {}
    best = max(_OTHERS, key=lambda page: page.share(words))
    western = _WINDOWS_1252.share(word for word in words if not _is_utf_8(word))
    return best if _LEAST_SHARE <= best.share(words) > western else None


def _words(path: Path) -> dict[bytes, None]:
    """The first that are not ASCII, unless the file starts as UTF-8."""
    with path.open("rb") as stream:
        sample = stream.read(_SAMPLE_BYTES) + stream.readline(_SAMPLE_BYTES)
    found = () if _is_utf_8(sample) else dict.fromkeys(word for word in _WORD.findall(sample) if not word.isascii())
    return dict.fromkeys(islice(found, _MOST_WORDS))


def _neighbours(path: Path) -> Iterator[dict[bytes, None]]:
    with suppress(OSError):  # they only add evidence, and whoever reads one reports its fault
        texts = (other for other in sorted(path.parent.iterdir()) if other.suffix.casefold() in (".csv", ".toml"))
        yield from map(_words, islice(filter(Path.is_file, texts), _MOST_NEIGHBOURS))


def _is_utf_8(text: bytes) -> bool:
    return text.isascii() or text.decode(errors="ignore").encode() == text
