"""The command line. A command's module is imported only when it runs, which keeps `--help` quick."""

from __future__ import annotations

import re
import sys
from importlib import import_module
from typing import Any

import click

from repgraph.cli.process import tune_for_one_job
from repgraph.errors import RepgraphError, UsageError

# Heading -> command -> (its module, what it does).
COMMANDS = {
    "Score": {
        "demo": ("demo", "Score a made-up marketplace with planted attacks."),
        "run": ("jobs", "Load ratings files, score the graph, show what was found."),
        "load": ("jobs", "Add ratings, service details or volumes to the graph."),
        "score": ("jobs", "Score the graph and publish the results on its nodes."),
        "score-file": ("jobs", "Score files without a database."),
        "export": ("jobs", "Write the published scores as CSV files."),
    },
    "Look up": {
        "top": ("lookups", "Rank services."),
        "select": ("lookups", "Choose a service per category under QoS limits."),
        "status": ("lookups", "Show what the graph holds and how fresh its scores are."),
        "query": ("lookups", "Run read-only Cypher."),
    },
    "Investigate": {
        "service": ("explain", "Explain a service's reputation."),
        "user": ("explain", "Explain a user's credibility."),
        "rings": ("explain", "Rank collusion rings by damage done."),
        "ring": ("explain", "Show a ring's members, targets and timing."),
        "changes": ("explain", "List what is new since the previous run."),
        "burst": ("queue", "Show a burst's evidence and raters."),
        "report": ("report", "Write the analyst's page as one HTML file."),
    },
    "Decide": {
        "queue": ("queue", "List the cases that wait for a verdict."),
        "case": ("queue", "Show a case, and what either verdict would do."),
        "verdict": ("verdicts", "Record, list, import or export verdicts."),
        "events": ("queue", "List findings, clearings and verdicts in order."),
        "overview": ("queue", "Show the queue's age, and what analysts upheld."),
        "blocklist": ("blocklist", "Manage the sources whose new ratings do not count."),
        "forget": ("maintenance", "Erase a user from the graph."),
        "withdraw": ("maintenance", "Remove a rating."),
    },
    "Serve": {
        "serve": ("serve", "Score ratings as they come, over HTTP, with a console."),
        "token": ("tokens", "Create, list or revoke the tokens that `serve` accepts."),
    },
    "Maintain": {
        "db": ("db", "Start, stop or inspect the local Neo4j."),
        "migrate": ("db", "Bring the graph's constraints and indexes up to date."),
        "backup": ("maintenance", "Write all source data to one file."),
        "restore": ("maintenance", "Fill an empty graph from a backup."),
    },
    "Lab": {
        "simulate": ("lab", "Write a marketplace with planted attacks, and its truth."),
        "evaluate": ("lab", "Compare methods against truth or labels."),
        "ablate": ("trials", "Show what each stage of the default model adds."),
        "reproduce": ("lab", "Rerun the papers' experiments."),
    },
}
_MODULES = {name: module for section in COMMANDS.values() for name, (module, _) in section.items()}


class Failure(click.ClickException):
    """An expected error, shown as one message."""

    def __init__(self, message: str, status: int = 1) -> None:
        from repgraph.cli.output import printable

        super().__init__("\n".join(printable(line) for line in message.split("\n")))
        self.exit_code = status  # type: ignore[misc]


class Commands(click.Group):
    """Finds commands by the table above, shows their progress, and turns errors into exit codes."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        command: click.Command = getattr(
            import_module(f"repgraph.cli.{_MODULES[cmd_name]}"), cmd_name.replace("-", "_")
        )
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _MODULES))
        for heading, section in COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), summary) for name, (_, summary) in section.items()])

    def invoke(self, ctx: click.Context) -> Any:
        from repgraph.cli.bars import showing_progress

        try:
            with showing_progress(timed=ctx.params["timings"]):
                return super().invoke(ctx)
        except click.UsageError as error:
            # click quotes a misplaced argument, and a URL may hold a password.
            error.message = re.sub(r"://.*", "://...", error.message, flags=re.DOTALL)  # type: ignore[misc]
            raise
        except RepgraphError as error:
            raise Failure(str(error), 2 if isinstance(error, UsageError) else 1) from None
        except BrokenPipeError:
            raise  # click ends quietly when a reader such as `head` leaves
        except OSError as error:
            raise Failure(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from None
        except MemoryError:
            raise Failure("this machine ran out of memory") from None


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option("--home", metavar="DIR", help="The local store.  [default: REPGRAPH_HOME, or ./.repgraph]")
@click.option("--config", metavar="FILE", help="Settings.  [default: REPGRAPH_CONFIG, or repgraph.toml]")
@click.option("--timings", is_flag=True, help="Print each stage's seconds and the peak memory to standard error.")
@click.version_option(package_name="repgraph")
def repgraph(home: str | None, config: str | None, timings: bool) -> None:
    """Work out who is credible, who colludes, and what each service deserves."""


def main() -> None:
    tune_for_one_job()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Cron's locale may be ASCII, and data in a pipe must not depend on it.
            stream.reconfigure(errors="backslashreplace", encoding=None if stream.isatty() else "utf-8")
    repgraph(prog_name="repgraph")
