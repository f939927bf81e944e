"""Print seeded random samples, and SciPy's statistics on them, as JSON."""

import json
import math
import sys
from typing import Any

import numpy as np
from scipy import integrate, optimize, stats  # type: ignore[import-untyped]

RANDOM = np.random.default_rng(1)


def two_sided_factor(n: int, coverage: float, confidence: float) -> float:
    """The half-width that covers enough is a quantile of the non-central chi-square."""

    def reached(k: float) -> float:
        def term(z: float) -> Any:
            width = stats.ncx2.ppf(coverage, 1, z * z / n)
            return 2 * stats.norm.pdf(z) * stats.chi2.sf((n - 1) * width / k**2, n - 1)

        return float(integrate.fixed_quad(term, 0, 9, n=80)[0]) - confidence

    return float(optimize.brentq(reached, 0.5, 1000))


def grubbs(values: Any) -> list[int]:
    """The one outlier at 5 %, by the critical value."""
    n, scores = len(values), abs(stats.zscore(values, ddof=1))
    t = stats.t.isf(0.05 / (2 * n), n - 2)
    critical = (n - 1) / math.sqrt(n) * math.sqrt(t * t / (n - 2 + t * t))
    return [int(scores.argmax())] if scores.max() > critical else []


def pair() -> dict[str, Any]:
    scale = 10.0 ** RANDOM.integers(-9, 6)
    first = RANDOM.normal(80, RANDOM.uniform(0.5, 3), RANDOM.integers(2, 40)) * scale
    second = RANDOM.normal(81, RANDOM.uniform(0.5, 3), RANDOM.integers(2, 300)) * scale
    margin = RANDOM.uniform(0.5, 4) * scale

    def welch(shift: float, alternative: str) -> Any:
        return stats.ttest_ind(
            second + shift, first, equal_var=False, alternative=alternative
        )

    return {
        "first": first.tolist(),
        "second": second.tolist(),
        "margin": margin,
        "mean": second.mean(),
        "deviation": stats.tstd(second),
        "tost": max(welch(margin, "greater").pvalue, welch(-margin, "less").pvalue),
        "beyond": welch(-margin, "greater").pvalue,
        "interval": list(welch(0, "two-sided").confidence_interval(0.90)),
    }


def factor(n: int) -> dict[str, Any]:
    coverage, confidence = RANDOM.uniform(0.8, 0.995, 2)
    shift = stats.norm.ppf(coverage) * math.sqrt(n)
    return {
        "n": n,
        "coverage": coverage,
        "confidence": confidence,
        "one": stats.nct.ppf(confidence, n - 1, shift) / math.sqrt(n),
        "two": two_sided_factor(n, coverage, confidence),
    }


def shape() -> dict[str, Any]:
    values = RANDOM.gamma(RANDOM.uniform(1, 20), size=RANDOM.integers(8, 80))
    test = stats.goodness_of_fit(stats.norm, values, statistic="ad", rng=RANDOM)
    few = RANDOM.standard_t(2, RANDOM.integers(4, 11))
    return {
        "values": values.tolist(),
        "statistic": test.statistic,
        "p": test.pvalue,
        "few": few.tolist(),
        "outliers": grubbs(few),
    }


def counts() -> dict[str, Any]:
    n, m = (int(size) for size in RANDOM.integers(1, 60, 2))
    a, b = int(RANDOM.integers(0, n + 1)), int(RANDOM.integers(0, m + 1))
    return {
        "first": [a, n],
        "second": [b, m],
        "fisher": stats.fisher_exact([[a, n - a], [b, m - b]], "greater").pvalue,
        "bound": stats.binomtest(a, n, alternative="greater").proportion_ci().low,
    }


MAKERS = {
    "pairs": lambda: [pair() for _ in range(100)],
    "factors": lambda: [factor(n) for n in (2, 3, 4, 7, 12, 30, 61, 300, 2000)],
    "shapes": lambda: [shape() for _ in range(40)],
    "counts": lambda: [counts() for _ in range(100)],
}

if __name__ == "__main__":
    json.dump(MAKERS[sys.argv[1]](), sys.stdout)
