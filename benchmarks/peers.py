"""Other packages' Weibull fits and default intervals, behind one interface.

Each takes the failure times and the survivors' times. A peer that is not installed is
left out.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import stats

from lifelib import LifeData

Limits = tuple[float, float]


def _stacked(
    failures: np.ndarray, survivors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    time = np.concatenate([failures, survivors])
    return time, np.arange(time.size) < failures.size


def fit_scipy(failures: np.ndarray, survivors: np.ndarray) -> float:
    """Return the shape, as do the other fits."""
    return stats.weibull_min.fit(stats.CensoredData(failures, right=survivors), floc=0)[
        0
    ]


def _lifelines(
    failures: np.ndarray, survivors: np.ndarray, **options: object
) -> object:
    from lifelines import WeibullFitter

    return WeibullFitter().fit(*_stacked(failures, survivors), **options)


def _reliability(
    failures: np.ndarray, survivors: np.ndarray, **options: object
) -> object:
    from reliability.Fitters import Fit_Weibull_2P

    quiet = {"show_probability_plot": False, "print_results": False}
    return Fit_Weibull_2P(failures, survivors, **quiet, **options)


def surpyval_model(
    failures: np.ndarray, survivors: np.ndarray, **options: object
) -> object:
    """Return surpyval's fitted model."""
    from surpyval import Weibull

    time, failed = _stacked(failures, survivors)
    return Weibull.fit(time, c=1 - failed, **options)


def _predictr(failures: np.ndarray, survivors: np.ndarray, **options: object) -> object:
    from predictr import Analysis

    model = Analysis(df=failures.tolist(), ds=survivors.tolist(), **options)
    model.mle()
    return model


def _installed(table: dict[str, Callable]) -> dict[str, Callable]:
    return {
        name: entry
        for name, entry in table.items()
        if find_spec(name.partition(",")[0])
    }


FITS = _installed(
    {
        "scipy": fit_scipy,
        "lifelines": lambda *sample: _lifelines(*sample).rho_,
        "reliability": lambda *sample: _reliability(*sample).beta,
        "surpyval": lambda *sample: surpyval_model(*sample).params[1],
        "predictr": lambda *sample: _predictr(*sample).beta,
    }
)


def _inside(limits: Limits, truth: float) -> bool:
    return bool(min(limits) <= truth <= max(limits))


def _covers_lifelines(sample: tuple, shape: float, b10: float) -> tuple:
    model = _lifelines(*sample, timeline=[b10])
    limits = model.summary.loc["rho_", ["coef lower 95%", "coef upper 95%"]]
    # It has no quantile interval, so we read its band for the survival function.
    band = model.confidence_interval_survival_function_.iloc[0]
    return _inside(limits, shape), _inside(band, 0.9)


def _covers_reliability(sample: tuple, shape: float, b10: float) -> tuple:
    model = _reliability(*sample, quantiles=[0.1])
    limits = model.quantiles.loc[0, ["Lower Estimate", "Upper Estimate"]]
    return _inside((model.beta_lower, model.beta_upper), shape), _inside(limits, b10)


def _covers_surpyval(sample: tuple, shape: float, b10: float) -> tuple:
    model = surpyval_model(*sample)
    return _inside(model.param_cb("beta"), shape), _inside(model.quantile_cb(0.1), b10)


def _covers_surpyval_pivotal(sample: tuple, shape: float, b10: float) -> tuple:
    model = surpyval_model(*sample, how="MPP")
    options = {"method": "pivotal", "random_state": 1, "n_sim": 999}
    limits = model.param_cb("beta", **options), model.quantile_cb(0.1, **options)
    return _inside(limits[0], shape), _inside(limits[1], b10)


def _covers_predictr(sample: tuple, shape: float, b10: float) -> tuple:
    model = _predictr(*sample, bounds="fb", cl=0.95)
    at = list(model.unrel).index(0.1)
    return np.nan, _inside((model.bounds_lower[at], model.bounds_upper[at]), b10)


#: Whether the 95% intervals cover the true shape and the true B10 life.
COVERS = _installed(
    {
        "lifelines, default": _covers_lifelines,
        "reliability, default": _covers_reliability,
        "surpyval, default": _covers_surpyval,
        "predictr, Fisher bounds (it has no default)": _covers_predictr,
        "surpyval, rank regression with pivotal bounds": _covers_surpyval_pivotal,
    }
)

#: The families that surpyval has too, by its names for them.
SURPYVAL = {
    "weibull": "Weibull",
    "lognormal": "LogNormal",
    "loglogistic": "LogLogistic",
    "gamma": "Gamma",
}


def surpyval_b10(family: str, data: LifeData) -> np.ndarray:
    """Fit any data with surpyval, and return its likelihood-ratio limits for B10."""
    import surpyval

    found = data.low < data.time
    kind = np.where(found, np.where(data.low > 0, 2, -1), 1 - data.failed)
    times = np.column_stack([np.where(kind == 2, data.low, data.time), data.time])
    late = {"tl": data.entry} if data.entry.any() else {}
    fitter = getattr(surpyval, SURPYVAL[family])
    ages = times if (kind == 2).any() else data.time
    model = fitter.fit(ages, kind, data.count, **late)
    return model.quantile_cb(0.1, method="lr")


_R_PROGRAM = """
library(survival)
args <- commandArgs(TRUE); n <- as.integer(args[2]); width <- as.integer(args[3])
y <- readBin(args[1], "double", file.size(args[1]) / 8)
y <- array(y, c(n, width, length(y) / (n * width)))
x <- as.matrix(read.table(args[4])); if (nrow(x) < n) x <- matrix(1, n, 1)
control <- survreg.control()
seconds <- system.time(fits <- lapply(seq_len(dim(y)[3]), function(i) survreg.fit(
  x, y[, , i], NULL, NULL, NULL, control, args[5], 0, 1, rep(1, n), NULL
)))[["user.self"]]
cat(seconds / dim(y)[3], "\\n")
for (fit in fits) cat(format(c(fit$coefficients, fit$var), digits = 15), "\\n")
"""


def survreg(
    columns: list[np.ndarray], x: np.ndarray | None = None, law: str = "extreme"
) -> tuple[float, np.ndarray] | None:
    """Run R's survreg.fit on each sample, given the columns of its Surv matrix.

    Return the seconds for one fit, and a row for each: the coefficients, log b and their
    covariance.
    """
    if not shutil.which("Rscript"):
        return None
    surv = np.array(np.broadcast_arrays(*columns), dtype=float)
    with tempfile.TemporaryDirectory() as folder:
        program, values, design = (Path(folder, name) for name in ("fit.R", "y", "x"))
        program.write_text(_R_PROGRAM)
        surv.transpose(2, 0, 1).tofile(values)
        np.savetxt(design, [1] if x is None else x)
        sizes = str(surv.shape[1]), str(len(surv))
        command = ["Rscript", program, values, *sizes, design, law]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        print(f"R is left out: {done.stderr.strip()}")
        return None
    seconds, *rows = done.stdout.splitlines()
    return float(seconds), np.loadtxt(rows, ndmin=2)
