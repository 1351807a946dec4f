"""How much input may ask of us. Each limit is far above what real exports hold."""

from repgraph.errors import InputError

MIB = 1 << 20

LINE_BYTES = 4 * MIB
"""One line, or one record that spans lines."""
ID_BYTES = 2_000
"""One id, as UTF-8. Neo4j's index keys end near 8,000."""
COLUMNS = 1_000
NESTING = 64
"""Levels of JSON arrays and objects."""
DOCUMENT_BYTES = 128 * MIB
"""A JSON file that is one object, which has to be parsed whole."""
WORKBOOK_BYTES = 1024 * MIB
"""A workbook, unpacked."""
SHEET_CELLS = 50_000_000
"""A sheet's last row times its last column: empty cells take memory too."""
UNPACKED_BYTES = 64 * 1024 * MIB
INFLATION = 200
"""How many times its own size a compressed file may unpack to. Real ratings reach about 10."""
INFLATION_GRACE_BYTES = 32 * MIB
"""Below this size, any inflation is fine."""


def check_unpacked(source: str, unpacked: int, packed: int, most: int = UNPACKED_BYTES) -> None:
    if unpacked > most:
        raise InputError(f"{source} holds more than the limit of {most // MIB:,} MiB; split it")
    if unpacked > max(INFLATION_GRACE_BYTES, INFLATION * packed):
        raise InputError(
            f"{source} unpacks to more than the limit of {INFLATION} times its size; "
            "if it is sound, give its rows as plain CSV"
        )


def check_columns(source: str, columns: int) -> None:
    if columns > COLUMNS:
        raise InputError(f"{source} has more than the limit of {COLUMNS:,} columns")


def too_long(source: str, line: int) -> InputError:
    return InputError(f"{source}, line {line}: longer than the limit of {LINE_BYTES // MIB} MiB")
