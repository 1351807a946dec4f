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
