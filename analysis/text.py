"""Read text as editors and spreadsheets save it, and fit names into messages and FIF files."""

import codecs
import math
import re
from collections.abc import Sequence

_UNFIT_FOR_CHANNELS = re.compile(r"[^\x00-\x7f]")
_UNFIT_FOR_CLASSES = re.compile(r"[^\x00-\xff]|;")
_ESCAPED = re.compile(r"\{U\+([0-9A-F]{4,5})\}")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(data: bytes) -> str:
    """By the byte-order mark, or by the zero bytes of Latin letters in UTF-16. Otherwise UTF-8."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def decoded(data: bytes) -> str:
    """With plain line ends. What is not Unicode is taken for Windows' Western code page, which spares digits."""
    try:
        text = codecs.getincrementaldecoder(encoding_of(data))().decode(data)
    except UnicodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def number_in(text: str) -> float:
    """Read a number with a decimal point or comma. Any other text gives not a number."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def first_few(names: Sequence[str], most: int = 6) -> str:
    """Join the first names, and count the rest."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def escaped_for_fif(name: str, is_channel: bool = False) -> str:
    """Write a name so that MNE can read it back from a FIF file, which separates names by semicolons.

    A class's name may be Latin-1 there, and a channel's only ASCII.
    """
    unfit = _UNFIT_FOR_CHANNELS if is_channel else _UNFIT_FOR_CLASSES
    return unfit.sub(lambda found: f"{{U+{ord(found[0]):04X}}}", name)


def unescaped_from_fif(name: str) -> str:
    """Undo `escaped_for_fif`."""
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), name)
