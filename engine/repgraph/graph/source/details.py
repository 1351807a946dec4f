"""Services' names, categories, QoS figures and transaction volumes, as properties of their nodes."""

from collections.abc import Mapping

from repgraph.graph.database import Database, Row, batches
from repgraph.graph.wire import QOS_PREFIX
from repgraph.values.ratings import MICROSECONDS, Details, ServiceDetail, Volumes
from repgraph.values.times import as_datetime

SERVICES_PER_BATCH = 5_000


def read_details(database: Database) -> tuple[Details, Volumes]:
    details, volumes = {}, {}
    services = database.one("source/details/read", qosPrefix=QOS_PREFIX)["services"]
    for service, name, category, qos, periods, counts in services:
        figures = {figure.removeprefix(QOS_PREFIX): float(value) for figure, value in sorted(qos)}
        details[service] = ServiceDetail(name, category, figures)
        if periods:
            volumes[service] = {period / MICROSECONDS: count for period, count in zip(periods, counts, strict=True)}
    return details, volumes


def changed_details(database: Database, details: Details, volumes: Volumes) -> list[Row]:
    """What to write so that the graph holds these too. A blank keeps what is stored, and periods add up."""
    if not details and not volumes:
        return []
    stored_details, stored_volumes = read_details(database)
    rows = []
    for service in sorted({*details, *volumes}):
        periods = stored_volumes.get(service, {})
        before = _properties(stored_details.get(service), periods)
        after = before | _properties(details.get(service), {**periods, **volumes.get(service, {})})
        if after != before or service not in stored_details:
            rows.append({"id": service, "values": after})
    return rows


def write_details(database: Database, rows: list[Row]) -> None:
    for batch in batches(len(rows), SERVICES_PER_BATCH):
        database.write("source/details/write", rows=rows[batch])


def _properties(detail: ServiceDetail | None, periods: Mapping[float, float]) -> Row:
    detail = detail or ServiceDetail()
    values: Row = {"name": detail.name, "category": detail.category}
    values |= {QOS_PREFIX + figure: float(value) for figure, value in detail.qos.items()}
    if periods:
        values["volumePeriods"] = [as_datetime(start) for start in sorted(periods)]
        values["volumeCounts"] = [float(periods[start]) for start in sorted(periods)]
    return {name: value for name, value in values.items() if value is not None}
