"""Pieces of messages. Text from a file reaches a message only through these."""

from collections.abc import Iterable

_SHOWN_CHARACTERS = 60
_SHOWN_NAMES = 20


def printable(text: str) -> str:
    """The text, with control characters written as escapes."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def shown(value: object) -> str:
    """A cell or a name: quoted, printable and short."""
    text = str(value)
    return f"'{printable(text[:_SHOWN_CHARACTERS])}{'...' if len(text) > _SHOWN_CHARACTERS else ''}'"


def listed(values: Iterable[object]) -> str:
    names = [shown(value) for value in values]
    more = f" and {len(names) - _SHOWN_NAMES} more" if len(names) > _SHOWN_NAMES else ""
    return ", ".join(names[:_SHOWN_NAMES]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def reason(error: BaseException) -> str:
    """The gist of another library's error, which may quote the file."""
    text = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0] or type(error).__name__
    return printable(text[: 3 * _SHOWN_CHARACTERS])
