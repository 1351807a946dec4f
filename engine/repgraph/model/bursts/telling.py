"""A burst as an analyst reads it."""

import numpy as np

from repgraph.model.bursts.crowds import Crowd
from repgraph.model.market.panel import Panel
from repgraph.values.ratings import DAY
from repgraph.values.scores import Burst, Direction


def tell_burst(panel: Panel, crowd: Crowd, *, accuses: bool) -> Burst:
    rows, score = crowd.rows, panel.ratings.score
    start, end = float(np.fmin.reduce(panel.time[rows])), float(np.fmax.reduce(panel.time[rows]))
    mean, others_mean = float(score[rows].mean()), float(score[crowd.others].mean())
    numbers = {
        "raters": float(len(rows)),
        "meanRating": mean,
        "others": float(len(crowd.others)),
        "othersMean": others_mean,
        "contrast": abs(mean - others_mean) / (panel.prior.noise * panel.ratings.scale.width),
        "innocentShare": crowd.innocent,
        "kept": crowd.kept,
        "evidence": crowd.evidence,
    } | ({} if np.isnan(start) else {"days": (end - start) / DAY})
    who = f"{len(rows)} accounts{' with little history' if crowd.code == 'newcomer-burst' else ''}"
    when = "" if np.isnan(start) else f" within {numbers['days']:,.{0 if numbers['days'] >= 10 else 1}f} days"
    sentence = (
        f"{who} rated the service {mean:.3g} on average{when}, "
        f"against {others_mean:.3g} from its {len(crowd.others)} other raters."
    )
    if crowd.code == "unconfirmed-flood":
        sentence += " Too few came before or after to confirm it."
    if not accuses:
        sentence += " Their ratings count for less, and nobody is accused."
    direction: Direction = "up" if crowd.sign > 0 else "down"
    return Burst(int(panel.service[rows[0]]), start, end, direction, panel.user[rows], crowd.code, sentence, numbers)
