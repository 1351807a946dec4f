"""The kinds of value that several routes take."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import Path, Query
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from repgraph.ingest.cells.times import FIRST_YEAR, LAST_YEAR
from repgraph.ingest.limits import ID_BYTES
from repgraph.support.wording import shown

LARGEST_PAGE = 1_000
LARGEST_COUNT = 2**31 - 1


def _as_text(value: object) -> object:
    """Many platforms number their users. The id 7 is the id "7", as it is in a file."""
    return str(value) if type(value) is int else value


def _as_time(value: object) -> datetime:
    try:
        moment = datetime.fromisoformat(value if isinstance(value, str) else "")
    except ValueError:
        raise ValueError(f"should be an ISO 8601 time such as 2025-01-31T12:00:00Z, not {shown(value)}") from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"{shown(value)} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


_OR_WHOLE_NUMBER = BeforeValidator(_as_text, json_schema_input_type=str | int)

Text = Annotated[str, _OR_WHOLE_NUMBER]
Id = Annotated[str, Field(min_length=1, max_length=ID_BYTES), _OR_WHOLE_NUMBER]
Time = Annotated[datetime, BeforeValidator(_as_time)]
"""Without a zone it is UTC."""
PathId = Annotated[str, Path(max_length=ID_BYTES, description="Percent-encoded. It may hold `/`.")]
Limit = Annotated[int, Query(ge=1, le=LARGEST_PAGE, description="The most to return.")]
Offset = Annotated[int, Query(ge=0, le=LARGEST_COUNT, description="How many to pass over.")]


class Body(BaseModel):
    """A misspelt field is refused, and so is a value of the wrong type: neither is dropped or converted in silence."""

    model_config = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True)
