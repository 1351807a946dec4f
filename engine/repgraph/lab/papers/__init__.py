"""The papers' simulations and experiments, a module each."""

from typing import NamedTuple


class Paper(NamedTuple):
    title: str
    methods: tuple[str, ...]


PAPERS = {
    "hits": Paper("HITS: credibility of users and reputation of web services, in three phases", ("trustws",)),
    "igr": Paper("IGR: user reputation by iterative group-based ranking (Gao and Zhou)", ("gr", "ir", "cr", "rr")),
    "hmrep": Paper("HMRep: multi-faceted reputation of online services (Wang, Wang, Zhang and Li)", ("wma",)),
    "cusum": Paper("CUSUM, Pearson and a Bloom filter (Wang, Zheng, Wu, Lyu and Yang)", ("cusum-pcc",)),
    "sliding-window": Paper("The dynamic sliding window (Zhou, Ishida and Murakami)", ("dsw", "rrdsw", "window")),
}
