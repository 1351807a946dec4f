"""A burst as an analyst reads it."""

import numpy as np

from repgraph.model.bursts.crowds import Crowd
from repgraph.model.market.norms import Norms
from repgraph.values.ratings import DAY
from repgraph.values.scores import Burst, Direction


def tell_burst(norms: Norms, crowd: Crowd, *, accuses: bool) -> Burst:
    rows = crowd.rows
    start, end = float(np.fmin.reduce(rows.time)), float(np.fmax.reduce(rows.time))
    mean, others_mean = float(rows.score.mean()), crowd.others_mean
    numbers = {
        "raters": float(len(rows)),
        "meanRating": mean,
        "others": float(crowd.others),
        "othersMean": others_mean,
        "contrast": abs(mean - others_mean) / (norms.prior.noise * norms.scale.width),
        "innocentShare": crowd.innocent,
        "kept": crowd.kept,
        "evidence": crowd.evidence,
    } | ({} if np.isnan(start) else {"days": (end - start) / DAY})
    who = f"{len(rows)} accounts{' with little history' if crowd.code == 'newcomer-burst' else ''}"
    when = "" if np.isnan(start) else f" within {numbers['days']:,.{0 if numbers['days'] >= 10 else 1}f} days"
    sentence = (
        f"{who} rated the service {mean:.3g} on average{when}, "
        f"against {others_mean:.3g} from its {crowd.others} other raters."
    )
    if crowd.code == "unconfirmed-flood":
        sentence += " Too few came before or after to confirm it."
    if not accuses:
        sentence += " Their ratings count for less, and nobody is accused."
    direction: Direction = "up" if crowd.sign > 0 else "down"
    return Burst(int(rows.service[0]), start, end, direction, rows.user.astype(np.intp), crowd.code, sentence, numbers)
