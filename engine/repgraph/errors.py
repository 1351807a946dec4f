"""The errors that repgraph raises on purpose. Each message is written to be shown to a person as it is."""


class RepgraphError(Exception):
    """The job could not be done."""


class UsageError(RepgraphError):
    """An option or a setting is wrong."""


class InputError(RepgraphError):
    """The data is malformed, ambiguous, or lacks something that the job needs."""


class ServerError(RepgraphError):
    """Neo4j could not be fetched, started or reached, or it refused the work."""


class NotFoundError(RepgraphError):
    """The graph holds nothing with the id that was asked for."""


class ConflictError(RepgraphError):
    """A case is no longer as the analyst saw it, so nothing was recorded."""

    def __init__(self, message: str, cause: str, standing: object = None) -> None:
        super().__init__(message)
        self.cause = cause
        """`decided` by someone else, `changed` in its members or targets, or `undone` already."""
        self.standing = standing
        """The `Ruling` that is in the way, if one is."""


class ClusterError(RepgraphError):
    """A Dask cluster could not be reached, has the wrong code, or cannot finish the work."""
