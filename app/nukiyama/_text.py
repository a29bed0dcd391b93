"""Decode text as Notepad, Excel and LabVIEW save it."""

import codecs
import locale
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nukiyama._errors import InputError

MAX_SETTINGS_BYTES = 4_000_000

STRAY_BYTES = "nukiyama-stray-bytes"
"""An error handler: a byte that the encoding lacks was typed in Western Windows."""

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def _decode_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    if error.encoding.startswith(("utf-16", "utf-32")):
        return "\N{REPLACEMENT CHARACTER}", error.end
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _decode_stray_bytes)


def detect_encoding(start: bytes, given: str | None = None) -> str:
    """The encoding of a file that begins with these bytes. It leaves a byte-order mark in the text.

    Nothing in a file says which Windows code page it is in, so that is this computer's, or cp1252.
    """
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if given:
        return given
    opening = start[:400]
    even, odd = opening[0::2].count(0), opening[1::2].count(0)
    if max(even, odd) > len(opening) / 4 and min(even, odd) < len(opening) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    undecodable = text.count("\N{REPLACEMENT CHARACTER}")
    decodable = len(text) - len(text.encode("ascii", "ignore")) - undecodable
    if undecodable <= decodable:
        return "utf-8"
    local = locale.getencoding().lower()
    return local if local.startswith("cp") and local != "cp65001" else "cp1252"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read this file into an InputError."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check its name and folder.") from None
    except OSError as error:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.") from None
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. "
            "Check its permissions, and close any program that has it open."
        ) from None


def too_large(origin: object, most_bytes: int) -> InputError:
    limit = f"{most_bytes / 1e6:g} MB" if most_bytes >= 1e6 else f"{most_bytes / 1e3:g} kB"
    return InputError(
        f"{origin} is over {limit}, too large for a file of its kind. Check that it is the right file."
    )


def read_text(path: Path, most_bytes: int = MAX_SETTINGS_BYTES) -> str:
    """The text of a small settings file, with "\\n" line ends and no byte-order mark."""
    with reading(path), path.open("rb") as file:
        data = file.read(most_bytes + 1)
    if len(data) > most_bytes:
        raise too_large(path, most_bytes)
    text = data.decode(detect_encoding(data), STRAY_BYTES)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Check that it is the right file, saved as plain text.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
