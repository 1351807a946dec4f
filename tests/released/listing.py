"""The release's folder, and the form of its lists: a subject a line, then a colon and its facts."""

import json
from pathlib import Path

RELEASE = Path(__file__).with_name("af25a45")


def read_lines(name):
    return (RELEASE / name).read_text(encoding="utf-8").splitlines()


def read_records(name):
    return [json.loads(line) for line in read_lines(name)]


def as_lines(listing):
    return [f"{subject}: {' '.join(facts)}".rstrip() for subject, facts in listing.items()]


def read_listing(name):
    return {subject: facts.split() for subject, _, facts in (line.rpartition(":") for line in read_lines(name))}


def lost(released, today):
    """The subjects and the facts that are gone. Additions are no loss."""
    return [subject for subject in released if subject not in today] + [
        f"{subject}: {fact}"
        for subject, facts in released.items()
        for fact in facts
        if fact not in today.get(subject, facts)
    ]
