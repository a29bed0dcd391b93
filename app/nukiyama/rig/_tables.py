"""A rig file's text and tables, within limits that keep every reader of them quick."""

import re
import tomllib
from pathlib import Path
from typing import Any

from nukiyama._errors import InputError
from nukiyama._text import read_text, too_large

MOST_BYTES = 200_000
MOST_ENTRIES = 1000
MOST_DEPTH = 50
# The parser's time and memory go with the square of a dotted key's length.
_KEY_PART = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_TOO_DEEP = re.compile(rf"(?:\.[ \t]*+(?:{_KEY_PART})[ \t]*+){{{MOST_DEPTH}}}")


def read_rig_text(path: Path) -> str:
    return read_text(path, MOST_BYTES)


def parse_tables(text: str, origin: str) -> dict[str, Any]:
    """Raises InputError."""
    if len(text) > MOST_BYTES:
        raise too_large(origin, MOST_BYTES)
    if _TOO_DEEP.search(text):
        raise InputError(f"{origin} has a key of over {MOST_DEPTH} parts. Check that it is the right file.")
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{origin} is not valid TOML: {error}. Text needs straight quotes, numbers a decimal point, "
            "and a Windows path single quotes or forward slashes."
        ) from None
    _require_few_entries(tables, origin)
    return tables


def _require_few_entries(tables: dict[str, Any], origin: str) -> None:
    """Each would get its own message, or its own form in the editor. A list of numbers is one entry."""
    waiting: list[tuple[str, object]] = [("", tables)]
    while waiting:
        key, value = waiting.pop()
        if isinstance(value, dict):
            entries = [(f"{key}.{name}".lstrip("."), each) for name, each in value.items()]
        elif isinstance(value, list) and not all(isinstance(each, int | float) for each in value):
            entries = [(key, each) for each in value]
        else:
            continue
        if len(entries) > MOST_ENTRIES:
            raise InputError(
                f"{origin}: {key or 'it'} has {len(entries):,} entries, and no list or table may have over "
                f"{MOST_ENTRIES:,}. Shorten it."
            )
        waiting += entries
