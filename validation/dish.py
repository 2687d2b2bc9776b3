"""The Big Dish against an independent tracer, and the honesty of the error bars."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sunsieve import columns
from sunsieve.optics.sampling import Stream
from sunsieve.pipeline.scoring import goal_of, scores_of
from sunsieve.search.pruning import prune
from sunsieve.study.study import Study
from sunsieve.systems.ledger import account
from sunsieve.systems.measure import prepared_scene
from sunsieve.systems.tracing import trace
from validation.common import DATA, Check, cone, example, solved

TERMS = ("blockage_W", "mirror_W", "spillage_W", "reflection_W", "absorbed_W", "emission_W", "net_W")


def reference_cavities() -> Iterator[Check]:
    for _, reference in pd.read_csv(DATA / "dish_cavities.csv").iterrows():
        row = solved("big_dish", cone(*reference[["ra", "rc", "lf", "lc"]]), rays=4e6).row
        used = max(
            abs(row[term] - reference[term])
            / (3 * np.hypot(row[error := columns.error_column(term)], reference[error]) + 2e-4 * row["incident_W"])
            for term in TERMS
        )
        yield Check(
            f"Big Dish, cavity {reference['name']}, net",
            f"{reference['net_W']:,.0f} ± {reference['net_se_W']:.0f} W",
            f"{row['net_W']:,.0f} ± {row['net_se_W']:.0f} W",
            f"all terms within 3 σ + 0.02 %; the worst uses {used:.0%}",
            bool(used <= 1),
        )


def error_bars(seeds: int = 400, long_run: int = 400_000_000) -> Iterator[Check]:
    """Race ten close rivals with measured intervals, once for each seed, and compare with a very long trace."""
    study = Study.read(example("big_dish"), {"search.min_ic": None})
    shapes = [(0.405 + 0.01 * k, 0.75, 1.27, 1.73) for k in range(6)]
    shapes += [(0.43, 0.65, 1.3, 1.7), (0.425, 0.85, 1.5, 1.5), (0.43, 0.8, 2.4, 0.6), (0.43, 0.8, 3, -1.2)]
    scenes = [prepared_scene(study.space(0).design(shape)) for shape in shapes]
    tallies = trace(scenes, Stream(0, (99,), 0, long_run), 2)
    truth = [account(scene, tally, long_run).estimates for scene, tally in zip(scenes, tallies, strict=True)]
    best = int(np.argmax([estimates["net_W"].value for estimates in truth]))
    survived, left, covered = 0, 0, {term: [] for term in TERMS}
    for seed in range(1, seeds + 1):
        totals = dict.fromkeys(range(len(scenes)), 0)
        for start, stop in ((0, 20_000), (20_000, 100_000), (100_000, 500_000)):
            tallies = trace([scenes[k] for k in totals], Stream(seed, (0,), start, stop))
            totals = {k: total + tally for (k, total), tally in zip(totals.items(), tallies, strict=True)}
            ledgers = {k: account(scenes[k], total, stop) for k, total in totals.items()}
            for term in TERMS:
                pairs = ((ledger.estimates[term], truth[k][term].value) for k, ledger in ledgers.items())
                covered[term] += [abs(estimate.value - value) <= 3 * estimate.error for estimate, value in pairs]
            kept = prune(scores_of(list(ledgers.values()), study.search), goal_of(study.search)).kept
            totals = {k: total for (k, total), stays in zip(totals.items(), kept, strict=True) if stays}
        survived, left = survived + (best in totals), left + len(totals)
    ours = f"{survived / seeds:.1%}, with {left / seeds:.1f} left on average"
    yield Check(
        f"The best of 10 close rivals survives, {seeds} seeds", "", ours, "99 % or more", survived >= 0.99 * seeds
    )
    shares = {term: float(np.mean(hits)) for term, hits in covered.items()}
    ours = f"net {shares['net_W']:.1%}; the lowest term {min(shares.values()):.1%}"
    yield Check("± 3 standard errors cover the long-run value", "", ours, "97 % or more", min(shares.values()) >= 0.97)
