"""Pieces of messages. Users' text reaches a message or a terminal only through these."""

import re
from collections.abc import Iterable

# Control characters, line and paragraph separators, the marks that reorder text, and undecodable bytes of a path.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_SHOWN_CHARACTERS = 60
_SHOWN_NAMES = 20


def printable(text: str) -> str:
    """The text, with all that could steer a terminal written as escapes."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shown(value: object) -> str:
    """A cell or a name: quoted and short. Invisible characters show too, since they may be what is wrong with it."""
    text = str(value)
    visible = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[:_SHOWN_CHARACTERS])
    return f"'{visible}{'...' if len(text) > _SHOWN_CHARACTERS else ''}'"


def listed(values: Iterable[object]) -> str:
    names = [shown(value) for value in values]
    more = f" and {len(names) - _SHOWN_NAMES} more" if len(names) > _SHOWN_NAMES else ""
    return ", ".join(names[:_SHOWN_NAMES]) + more


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def reason(error: BaseException) -> str:
    """The gist of another library's error, which may quote the file."""
    text = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0] or type(error).__name__
    return printable(text[: 3 * _SHOWN_CHARACTERS])
