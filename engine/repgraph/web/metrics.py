"""Prometheus metrics. No label holds an id or a token's name."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from repgraph.web.context import Context

SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30)

# The fields of `live.Stats`, and what they mean.
COUNTERS = {
    "accepted": "Posted ratings that were new or changed.",
    "repeated": "Posted ratings that the graph had already.",
    "held": "Accepted ratings that were held back as part of a crowd.",
    "commits": "Transactions that wrote posted ratings.",
    "runs": "Runs of the full model.",
    "failed_runs": "Runs of the full model that failed.",
    "model_restarts": "Times that the model's process was started again.",
    "reconnections": "Times that Neo4j came back.",
}
GAUGES = {
    "waiting": "Posted ratings that have no answer yet.",
    "ratings": "Ratings in the model's memory.",
    "behind": "1 while a run is due, or a crowd is being held.",
    "last_run_seconds": "How long the latest run took.",
    "last_run_at": "When the latest run ended, in epoch seconds.",
    "model_memory_bytes": "The resident memory of the model's process.",
}


class Metrics(Collector):
    def __init__(self, context: Context) -> None:
        self._context = context
        self.registry = CollectorRegistry()
        self.registry.register(self)
        ProcessCollector(registry=self.registry)
        self._requests = Counter(
            "repgraph_http_requests", "Requests answered.", ["route", "status"], registry=self.registry
        )
        self._seconds = Histogram(
            "repgraph_http_request_seconds", "Time to answer.", ["route"], buckets=SECONDS, registry=self.registry
        )

    def count(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def collect(self) -> Iterator[Metric]:
        context = self._context
        yield GaugeMetricFamily("repgraph_neo4j_up", "1 while Neo4j answers.", context.watch.is_up)
        yield GaugeMetricFamily("repgraph_ready", "1 while ratings can be taken and scored.", context.is_ready)
        stats = context.live.stats()
        for family, meanings in ((CounterMetricFamily, COUNTERS), (GaugeMetricFamily, GAUGES)):
            for name, meaning in meanings.items():
                yield family(f"repgraph_live_{name}", meaning, getattr(stats, name))
