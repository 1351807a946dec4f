"""The server's log on standard error. Nothing that a client sends can start a line of it."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from repgraph.support.wording import printable

LEVELS = {"repgraph": logging.INFO, "uvicorn": logging.ERROR}


class Lines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        lines = [f"{when} {record.levelname.lower()} {record.getMessage().strip()}"]
        if record.exc_info:
            lines += [f"    {line}" for line in self.formatException(record.exc_info).split("\n")]
        return "\n".join(map(printable, lines))


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(Lines())
    for name, level in LEVELS.items():
        logging.getLogger(name).addHandler(handler)
        logging.getLogger(name).setLevel(level)
    try:
        yield
    finally:
        for name in LEVELS:
            logging.getLogger(name).removeHandler(handler)
