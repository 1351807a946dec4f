"""What columns are called in the exports that people have."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

_TYPE_SUFFIX = re.compile(r":(token|float)(_seq)?$")
_REPEAT_SUFFIX = re.compile(r" \(column \d+\)$")
_ID_ENDINGS = ("id", "uuid", "", "key", "code", "no", "number", "name")


def plain_name(name: str) -> str:
    """A header without RecBole's type."""
    return _TYPE_SUFFIX.sub("", name)


def name_key(name: str) -> str:
    """What is left of a header when case, spacing and punctuation are ignored."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", plain_name(name.strip())).casefold())


@dataclass(frozen=True)
class Role:
    """A meaning that a column can have, and the names that it usually has then."""

    name: str
    tiers: tuple[str, ...]
    """Words parted by spaces. A tier counts only if the ones before it found nothing."""
    endings: tuple[str, ...] = ("",)
    """What may follow a word, best first."""

    @cached_property
    def _ranks(self) -> Mapping[str, tuple[int, str, int]]:
        return {
            word + ending: (tier, word, place)
            for tier, words in reversed(list(enumerate(self.tiers)))
            for word in words.split()
            for place, ending in enumerate(self.endings)
        }

    def knows(self, name: str) -> bool:
        return name_key(name) in self._ranks

    def candidates(self, names: Mapping[int, str]) -> list[int]:
        """The columns with the best claim. `user_id` beats `user_name`, but `product_id` does not beat `shop`."""
        keys = {index: name_key(_REPEAT_SUFFIX.sub("", name)) for index, name in names.items()}
        ranks = {index: self._ranks[key] for index, key in keys.items() if key in self._ranks}
        return [
            index
            for index, (tier, word, place) in ranks.items()
            if not any(other[0] < tier or (other[1] == word and other[2] < place) for other in ranks.values())
        ]


USER = Role(
    "user",
    (
        "user rater reviewer",
        "customer client consumer buyer member author voter guest account uid reviewprofile reviewuser",
        "source from profile",
    ),
    _ID_ENDINGS,
)
_THINGS = (
    "item product movie film book business asin isbn app game hotel restaurant airline seller vendor provider "
    "merchant shop store listing place venue course song track album anime recipe joke sku ratee"
)
SERVICE = Role("service", ("service", _THINGS, "parentasin target to iid sid gmap offering"), _ID_ENDINGS)
RATING = Role(
    "rating",
    (
        "rating score stars overall overallrating overallscore starrating bookrating userrating ratingvalue "
        "reviewrating reviewscore reviewoverall reviewstars ratingsoverall ratingoverall",
        "star rate ratings grade vote mark value",
    ),
)
TIME = Role(
    "time",
    (
        "timestamp unixreviewtime unixtime unixtimestamp epoch ratedat timestampms",
        "time date datetime at ts when created createdat createdon createddate reviewtime reviewdate reviewedat "
        "ratingdate ratingtime ratingtimestamp daterated ratedon submittedat postedat publishedat dateadded",
        "updatedat modifiedat day",
    ),
)

_OWN_RATINGS = "myrating yourrating myscore yourscore yourated"
OWN_RATING = Role("rating", (_OWN_RATINGS,))
"""What a list of one person's ratings calls them."""
AUTHOR = Role("user", ("author",), _ID_ENDINGS)
"""Who wrote the review, or who wrote the book."""
_PEERS = "reviewee rated rateduser revieweduser touser targetuser recipient receiver trustee"
PEER = Role("service", (f"{_PEERS} ratee target to seller host driver",), _ID_ENDINGS)
"""What a service is called that may also be a user."""

RARER = {
    "user": Role(
        "user",
        (
            "authorsteam steam fromuser sourceuser rateruser revieweruser ratedby reviewedby trustor sender cust",
            "useremail revieweremail customeremail authoremail commentauthoremail email emailaddress",
            "commentauthor reviewauthor reviewerdisplayname displayname nickname reviewernickname usernickname "
            "critic reader player patient passenger student",
        ),
        _ID_ENDINGS,
    ),
    "service": Role(
        "service",
        (
            f"{_PEERS} reviewable rateable ratable votable voteable likeable commentable commentpost entitypkvalue",
            "producthandle productsku packagename package application steamapp tconst const imdb tmdb letterboxduri",
            "producturl producttitle movietitle booktitle gametitle company driver host doctor professor instructor",
            "object entity subject resource post article video",
        ),
        _ID_ENDINGS,
    ),
    "rating": Role(
        "rating",
        (
            f"{_OWN_RATINGS} userscore productrating customerrating reviewsrating reviewratingvalue imrating "
            "ratingscore ratingstars starsrating numstars starcount",
            "votedup thumb thumbs thumbup isrecommended recommended recommend recommends wouldrecommend",
            "recommendation liked like isliked ispositive voteflag",
        ),
    ),
    "time": Role(
        "time",
        (
            "timestampcreated unixtimestampcreated commentdategmt datecreatedgmt createdutc createdatutc "
            "reviewsubmitmillissinceepoch",
            "commentdate datecreated timecreated createdtime createtime creationdate creationtime reviewtimestamp "
            "reviewcreatedat reviewcreationdate reviewsdate commentedat insertedat dateposted posteddate postdate "
            "datepublished publisheddate publishedatdate datesubmitted submissiondate submissiontime dateofreview "
            "reviewedon postedon feedbackdate votedat likedat",
            "timestampupdated dateupdated datemodified lastmodified lastupdated",
        ),
    ),
}
"""Names that count only where a table has no usual one, so that they never unsettle a choice."""
BARE = {
    "user": Role("user", ("name fullname",)),
    "service": Role("service", ("id", "handle slug", "title", "name")),
}
"""Names that say what they are only where the other role has no column: in a file by one user, or on one service."""
VAGUE = (
    *("source", "from", "profile", "to", "value", "rate", "ratings", "mark", "day", "updatedat", "modifiedat"),
    *("timestampupdated", "dateupdated", "datemodified", "lastmodified", "lastupdated"),
    *("name", "fullname", "id", "handle", "slug", "title", "like", "liked"),
    *("company", "host", "object", "entity", "subject", "resource", "post", "article", "video"),
)
"""A choice that rests on one of these is told."""
TOTALS = ("total", "totals", "sum", "average", "avg", "mean", "grandtotal")
"""What a spreadsheet calls a row or a column that sums up the others."""
CODES = {"isbn": "book", "sku": "product", "asin": "product"}
"""A code yields to the id of the thing that it stands for."""
TYPE_STEMS = ("entity", "object", "content", "subject", "target", "resource", "media", "model", "item")
"""Before `type`, these name a column that says what kind of thing was rated."""
