"""What a statement of reasons says of each rule: in plain words, and without the rule's figures."""

from dataclasses import dataclass
from typing import Literal

Action = Literal["not-counted", "reduced", "blocked"]


@dataclass(frozen=True)
class Effect:
    action: Action
    what: str


ALL_LEFT_OUT = Effect("not-counted", "Your ratings do not count toward any reputation.")
SOME_LEFT_OUT = Effect("not-counted", "The ratings listed here do not count toward the reputation of what they rate.")
ALL_REDUCED = Effect("reduced", "Your ratings count for less than they otherwise would, or not at all.")
SOME_REDUCED = Effect("reduced", "The ratings listed here count for less than they otherwise would.")
BLOCKED = Effect("blocked", "Ratings that you give in this period do not count.")

_IN_A_GROUP = "Your account rated the same things as a group of other accounts, and as they did."
_BY_NEWCOMERS = "You rated together with an unusual number of accounts that have little history, and as they did."
_IN_A_RUSH = "You rated as part of a rush of similar ratings, which differed from those before and after it."
_IN_A_FLOOD = "You rated as part of a sudden flood of similar ratings, which too few other ratings confirm."
_IN_A_SHIFT = "You rated as part of a sudden and sustained shift in the ratings of what you rated."

REASONS: dict[str, tuple[Effect, str]] = {
    "ring-member": (ALL_LEFT_OUT, f"{_IN_A_GROUP} That happened more than chance or shared taste would explain."),
    "linked-accounts": (
        ALL_LEFT_OUT,
        "Your account shares an identifier, such as a device, with other accounts that rated the same things.",
    ),
    "erratic-ratings": (ALL_LEFT_OUT, "Your ratings lie unusually far from other people's, both above and below."),
    "erratic-aspects": (
        ALL_LEFT_OUT,
        "Your ratings of single aspects lie unusually far from other people's, both above and below.",
    ),
    "newcomer-burst": (ALL_REDUCED, _BY_NEWCOMERS),
    "passing-burst": (ALL_REDUCED, _IN_A_RUSH),
    "unconfirmed-flood": (ALL_REDUCED, _IN_A_FLOOD),
    "below-credibility-gap": (ALL_LEFT_OUT, "Your ratings agree with other people's far less than is usual."),
    "low-weight": (ALL_REDUCED, "Your ratings have repeatedly disagreed with those of most other people."),
    "collusive-cluster": (
        SOME_LEFT_OUT,
        "These ratings lay far from the others of their time, and closely matched those of a group of accounts.",
    ),
    "outlying-ratings": (SOME_LEFT_OUT, "These ratings lay far from the others of their time."),
    "irresponsible-rater": (
        SOME_LEFT_OUT,
        "These ratings lay far from the others of their time, on most of what they rated.",
    ),
    "cusum-alarm": (SOME_LEFT_OUT, _IN_A_SHIFT),
}
"""By a user's reason code."""
OTHER_REASON = ALL_REDUCED, "An automatic rule found an unusual pattern in your ratings."

BURSTS = {
    "newcomer-burst": _BY_NEWCOMERS,
    "passing-burst": _IN_A_RUSH,
    "unconfirmed-flood": _IN_A_FLOOD,
    "cusum-alarm": _IN_A_SHIFT,
    "unfair-run": "You rated in a short run of ratings that lay far from those around it.",
    "crowded-run": "You rated in a run of unusual ratings, at a time when unusually many purchases were rated.",
}
"""By a burst's code."""
OTHER_BURST = "You rated as part of an unusual run of ratings."
NOT_ACCUSED = "This is about the ratings of that time. It is no finding about you."

FRAUD = "A person reviewed your account, and concluded that its ratings are not genuine."
FRAUD_WINDOW = "A person reviewed the ratings that were given there at that time, and decided that they do not count."
HELD_BACK = "Some of your ratings resemble a coordinated or erratic pattern, though too little for a finding about you."
BLOCKED_BY_RULE = "An automatic rule found that your account had pushed a sudden shift in ratings."
BLOCKED_BY_PERSON = "A person put your account on the list of sources whose new ratings do not count."
FROM_A_BLOCKED_SOURCE = "These ratings came from a network address that was blocked at the time."

UNRESTRICTED = "None of your ratings has been restricted."
NOT_SCORED = "Your ratings have not been assessed yet."
CLEARED = "A person reviewed your account on {day}, and found its ratings up to then to be genuine."
WEIGHING = (
    "Everyone's ratings are weighed automatically, by such things as the account's record, a verified purchase, "
    "and a device that several raters share. That is no finding about you."
)
