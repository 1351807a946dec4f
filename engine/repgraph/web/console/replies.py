"""JSON in the form that the views read, whether from a report's file or from here."""

from fastapi import Response

from repgraph.report.budget import encode


def reply(value: object, status: int = 200) -> Response:
    return Response(encode(value), status, media_type="application/json")
