"""Who may call `repgraph serve`, and the secrets by which they show it."""

import hashlib
import secrets
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, get_args

Role = Literal["platform", "analyst"]
ROLES: tuple[Role, ...] = get_args(Role)

PREFIX = "rg_"
"""Lets a scanner for leaked secrets know one, and keeps it from starting with a dash."""
RANDOM_BYTES = 32


@dataclass(frozen=True)
class Token:
    """All that is kept of a token. The secret itself is not."""

    name: str
    role: Role
    created_at: datetime
    digest: str = field(repr=False)


def new_secret() -> str:
    return PREFIX + secrets.token_urlsafe(RANDOM_BYTES)


def digest_of(secret: str) -> str:
    """256 random bits cannot be guessed, so a slow hash with a salt would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
