"""The console's sessions. Each is a hash and an expiry on its token's node, so it goes when the token does."""

from datetime import timedelta

from repgraph.graph.database import Database

MOST_PER_TOKEN = 50


def begin(database: Database, token: str, digest: str, lifetime: timedelta) -> None:
    milliseconds = lifetime // timedelta(milliseconds=1)
    database.write("sessions/open", token=token, digest=digest, milliseconds=milliseconds, most=MOST_PER_TOKEN)


def token_of(database: Database, digest: str) -> str | None:
    """The digest of the token that signed in, while the session lasts."""
    return next((row["token"] for row in database.read("sessions/token", digest=digest)), None)


def end(database: Database, digest: str) -> None:
    database.write("sessions/close", digest=digest)
