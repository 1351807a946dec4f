"""A ring as an analyst reads it: its sentence, its numbers, its targets and each member's reason."""

import math
from collections.abc import Iterator

import numpy as np

from repgraph.model.market.arrays import distinct, sums
from repgraph.model.rings.case import Case
from repgraph.model.rings.groups import Group
from repgraph.values.ratings import Indices, ratio
from repgraph.values.scores import Reason, Ring, Target
from repgraph.values.spans import offsets


def tell_ring(case: Case, group: Group, charged: Indices) -> Ring:
    """`charged` are the positions in `group.rows` that count against its members."""
    norms, members, targets = group.norms, distinct(group.account[charged]), list(_targets(case, group, charged))
    numbers = {
        "members": float(len(members)),
        "targets": float(len(targets)),
        "ratings": float(len(charged)),
        "expectedRatings": float(case.expected.sum()),
        "gap": case.gap * norms.prior.noise * norms.scale.width,
        "contrast": case.gap,
        "windowShare": case.group.window_share,
        "focus": case.focus,
        "doubt": case.doubt,
        "evidence": case.evidence,
    } | {f"against{name[0].upper()}{name[1:]}": evidence for name, evidence in case.explanations.items()}
    match case.code:
        case "linked-accounts" if case.households:
            seen, usual = case.households.counts(min(case.households.bands))
            numbers |= {
                "linkedMembers": float(np.isin(members, group.dossier.account[case.linked]).sum()),
                "parties": float(seen.sum()),
                "expectedParties": float(usual.sum()),
                "linkEvidence": case.links,
            }
            sign = (
                "{linkedMembers:.0f} of them share a rare link, such as a device, with another. Accounts on one link "
                "rated one of these services together {parties:.0f} times, where {expectedParties:.1f} is usual."
            ).format(**numbers)
        case "synchronised-ring":
            percent = math.ceil(100 * case.group.window_share)
            sign = f"They did so in a time that holds at most {percent}% of the other raters' ratings."
        case "single-purpose-ring":
            sign = f"These services got {case.focus:.0%} of all their ratings."
        case _:
            sign = f"That is {case.gap:.1f} times the usual spread of opinion, more than shared taste explains."
    services = "{targets:.0f} services" if len(targets) > 1 else "service"
    sentence = (
        "{members:.0f} accounts gave {ratings:.0f} ratings to the same " + services + ", where chance would "
        "give {expectedRatings:.1f}, and differ there from the other raters by {gap:.2g} points. "
    ).format(**numbers)
    return Ring(members, targets, case.code, sentence + sign, numbers)


def _targets(case: Case, group: Group, charged: Indices) -> Iterator[Target]:
    norms = group.norms
    scale, size = norms.scale, len(group.targets)
    count = np.bincount(group.target[charged], minlength=size)
    total = sums(group.target[charged], group.value[charged], size)
    others = norms.raters[group.targets] - count
    others_mean = ratio(norms.total[group.targets] - total, others, norms.prior.mean)
    shift = (norms.total[group.targets] / norms.raters[group.targets] - others_mean) * scale.width
    for at in np.flatnonzero(count):
        numbers = {
            "raters": float(count[at]),
            "expectedRaters": float(case.expected[at]),
            "meanRating": float(scale.from_unit(total[at] / count[at])),
            "others": float(others[at]),
        } | ({"othersMean": float(scale.from_unit(others_mean[at]))} if others[at] else {})
        yield Target(int(group.targets[at]), "up" if group.signs[at] > 0 else "down", float(shift[at]), numbers)


def member_reasons(group: Group, charged: Indices, targets: int, ring: int) -> Iterator[Reason]:
    charged = charged[np.argsort(group.account[charged], kind="stable")]
    users, counts = np.unique(group.account[charged], return_counts=True)
    services, log_odds = group.targets[group.target[charged]], group.log_odds[charged]
    for user, start, count in zip(users.tolist(), offsets(counts).tolist(), counts.tolist(), strict=False):
        rated = f"{count} of the {targets} services" if targets > 1 else "the service"
        sentence = (
            f"This account rated {rated} that a ring of {len(users)} accounts pushes, "
            "in a way that fits the ring better than its own activity."
        )
        numbers = {"targetsRated": float(count), "targets": float(targets), "logOdds": float(log_odds[start])}
        yield Reason(user, "ring-member", sentence, numbers, services[start : start + count], ring=ring)


def link_reasons(case: Case, members: Indices, ring: int) -> Iterator[Reason]:
    """For those members of a ring of linked accounts who rated in company."""
    if case.code != "linked-accounts" or not (homes := case.households):
        return
    ours = np.flatnonzero(homes.fellows * np.isin(case.group.account[homes.at], members))
    ours = ours[np.argsort(case.group.account[homes.at[ours]], kind="stable")]
    users, counts = np.unique(case.group.account[homes.at[ours]], return_counts=True)
    for user, own in zip(users.tolist(), np.split(ours, offsets(counts)[1:-1]), strict=False):
        others, services = float(homes.fellows[own].max() - 1), case.group.targets[case.group.target[homes.at[own]]]
        sentence = (
            f"This account shares a rare link, such as a device, with {others:.0f} more of its ring's accounts, "
            f"and rated {len(services)} of the ring's targets together with them."
        )
        numbers = {"linkedAccounts": others, "targetsRated": float(len(services))}
        yield Reason(user, "linked-accounts", sentence, numbers, services, ring=ring)
