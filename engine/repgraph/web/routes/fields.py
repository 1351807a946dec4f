"""The kinds of value that several routes take."""

from typing import Annotated

from fastapi import Path, Query
from pydantic import BaseModel, ConfigDict

from repgraph.ingest.limits import ID_BYTES

LARGEST_PAGE = 1_000
LARGEST_COUNT = 2**31 - 1

PathId = Annotated[str, Path(max_length=ID_BYTES, description="Percent-encoded. It may hold `/`.")]
Limit = Annotated[int, Query(ge=1, le=LARGEST_PAGE, description="The most to return.")]
Offset = Annotated[int, Query(ge=0, le=LARGEST_COUNT, description="How many to pass over.")]


class Body(BaseModel):
    """A misspelt field is refused, and so is a value of the wrong type: neither is dropped or converted in silence."""

    model_config = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True)
