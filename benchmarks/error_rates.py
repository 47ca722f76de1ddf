"""Measure both tails of the default interval in every family and under every censoring.

    python benchmarks/error_rates.py [planned|field|inspected|coarse] [DATA SETS]

A limit is wrong exactly when the test behind it rejects the true value, so each data set
takes that one test, with 199 reruns, in place of the search for both limits. The tests in
tests/inference/test_error_rates.py check the limits themselves.
"""

import sys
from unittest.mock import patch

import numpy as np
from scipy import optimize

from lifelib import DataError, LifeData, families
from lifelib.inference.intervals import Estimand, root_targets

TAIL, RERUNS = 0.025, 199
SHAPES = {"weibull": 2, "lognormal": 0.6, "loglogistic": 3, "gamma": 2, "genexp": 2}


def lives(law, rng, n):
    """Draw lifetimes."""
    return law.quantile(rng.random(n))


def stopped(life, limit, **options):
    """Censor lives at a limit."""
    return LifeData(np.minimum(life, limit), life <= limit, **options)


def inspected(life, looks):
    """Find each failure at the next look."""
    edges = np.r_[0, looks, np.inf]
    found = np.searchsorted(edges, life)
    return LifeData.interval_censored(edges[found - 1], edges[found])


def one_look(life, ages):
    """Look at each unit once."""
    return LifeData(ages, life <= ages, low=np.where(life <= ages, 0, ages))


def late(law, rng, n):
    """Watch units from their age at entry for a fixed while."""
    entry = rng.uniform(0, law.quantile(0.5), n)
    life = law.quantile(1 - law.survival(entry) * rng.random(n))
    return stopped(life, entry + law.quantile(0.4), entry=entry)


def one_sample(module, law, draw, quantities):
    """Return a study of one fit's intervals, with their true values."""
    mean = law.quantile((np.arange(200_000) + 0.5) / 200_000).mean()

    def study(rng):
        fit = module.fit(draw(rng))
        asked = {
            "shape": (lambda: fit.interval("shape"), law.shape),
            "B10": (lambda: fit.quantile_interval(0.1), law.quantile(0.1)),
            "mean": (lambda: fit.mean_interval(), mean),
            "load": (lambda: fit.interval("load"), -0.5),
        }
        return {name: (asked[name][0](), asked[name][1]) for name in quantities}

    return study


def planned_tests():
    """Yield the designs with about five to nine failures, seen as they happen."""
    for name, shape in SHAPES.items():
        module = families.module(name)
        law = module.FAMILY.law(shape, 1.0)
        median, load = law.quantile(0.5), np.arange(18) % 3

        def fifth(rng, law=law):
            life = lives(law, rng, 10)
            return stopped(life, np.sort(life)[4])

        def timed(rng, law=law, median=median):
            return stopped(lives(law, rng, 10), median)

        def loaded(rng, law=law, median=median, load=load):
            life = lives(law, rng, 18) * np.exp(-0.5 * (load - 1))
            return stopped(life, median, covariates={"load": load})

        def ratio(rng, module=module, timed=timed):
            return {"ratio": (module.life_ratio(timed(rng), timed(rng)), 1.0)}

        three = ["shape", "B10", "mean"]
        yield name, "5 of 10", one_sample(module, law, fifth, three)
        yield name, "about 5 of 10", one_sample(module, law, timed, three)
        yield name, "about 9 of 3 x 6", one_sample(module, law, loaded, ["load"])
        yield name, "about 5 of 10, twice", ratio

    module = families.module("weibull")
    laws = [module.FAMILY.law(shape, 1.0) for shape in (1, 3)]

    def own_shapes(rng):
        samples = [lives(law, rng, 8) for law in laws]
        truth = laws[0].quantile(0.1) / laws[1].quantile(0.1)
        return {"B10 ratio": (module.life_ratio(*samples, common_shape=False), truth)}

    yield "weibull", "8 + 8, shapes 1 and 3", own_shapes


def field_data():
    """Yield Weibull designs in which each unit is watched for a time of its own."""
    module, load = families.module("weibull"), np.linspace(0, 2, 24)
    designs = {
        "15, random withdrawals": (1.5, lambda rng: rng.exponential(1.0, 15)),
        "60, steady sales": (2.0, lambda rng: rng.uniform(0, 0.6, 60)),
        "600, six cohorts": (1.2, lambda rng: np.arange(1, 7).repeat(100) / 160),
    }
    for design, (shape, ages) in designs.items():
        law = module.FAMILY.law(shape, 1.0)

        def watched(rng, law=law, ages=ages):
            age = ages(rng)
            return stopped(lives(law, rng, age.size), age)

        yield "weibull", design, one_sample(module, law, watched, ["shape", "B10"])

    law = module.FAMILY.law(1.5, 1.0)

    def loaded(rng):
        life = lives(law, rng, 24) * np.exp(-0.5 * load)
        return stopped(life, rng.exponential(0.5, 24), covariates={"load": load})

    study = one_sample(module, law, loaded, ["shape", "load"])
    yield "weibull", "24, each at its own load", study


def inspections():
    """Yield the designs with inspections or late entry; about 70% fail by the last look."""
    for name, sizes in {"weibull": [20, 100], "lognormal": [20], "gamma": [20]}.items():
        module = families.module(name)
        law = module.FAMILY.law(SHAPES[name], 1.0)
        for n in sizes:

            def looked(looks, law=law, n=n):
                times = np.linspace(0, law.quantile(0.7), looks + 1)[1:]
                return lambda rng: inspected(lives(law, rng, n), times)

            ages = np.resize(law.quantile(np.linspace(0.1, 0.9, 10)), n)
            draws = {
                "8 looks": looked(8),
                "3 looks": looked(3),
                "one look": lambda rng, a=ages, law=law: one_look(
                    lives(law, rng, a.size), a
                ),
                "late entry": lambda rng, law=law, n=n: late(law, rng, n),
            }
            quantities = ["shape", "B10"] if name == "weibull" else ["B10"]
            for plan, draw in draws.items():
                yield name, f"{n}, {plan}", one_sample(module, law, draw, quantities)


def coarse_inspections():
    """Yield Weibull designs with so few outcomes that no limit can have the aimed tail."""
    module = families.module("weibull")
    law = module.FAMILY.law(SHAPES["weibull"], 1.0)
    for n, failing in [(20, 0.7), (20, 0.25), (100, 0.05)]:

        def draw(rng, n=n, last=failing):
            return inspected(lives(law, rng, n), law.quantile(last) * np.r_[0.5, 1])

        design = f"about {n * failing:.0f} of {n}, 2 looks"
        yield "weibull", design, one_sample(module, law, draw, ["shape", "B10"])


def misses(estimand, truth, seed):
    """Tell for Wald, LI and the default whether each limit is on the wrong side."""
    v = truth
    if estimand.space[0] == 0:
        v = optimize.brentq(lambda v: estimand.transform(v) - truth, -6, 6)
    root, normal = estimand.root(np.array([v]))[0], root_targets(None, TAIL)
    drawn = estimand.simulate(v if estimand.drifts else estimand.centre, RERUNS, seed)
    wald = (v - estimand.estimate) / estimand.spread
    tests = [(wald, normal), (root, normal), (root, root_targets(drawn, TAIL))]
    found = np.array([[value < low, value > high] for value, (low, high) in tests])
    return found[:, ::-1] if estimand.falls else found


PARTS = {
    "planned": planned_tests,
    "field": field_data,
    "inspected": inspections,
    "coarse": coarse_inspections,
}


def main(part="planned", size=2000):
    """Print a Markdown table of the tails, in per cent."""
    print("| Family | Design | For | Wald | LI | Default | No estimate |")
    print("|---" * 7 + "|")
    for name, design, study in PARTS[part]():
        rng, found = np.random.default_rng(1), {}
        for seed in range(int(size)):
            try:
                for quantity, (estimand, truth) in study(rng).items():
                    found.setdefault(quantity, []).append(misses(estimand, truth, seed))
            except (DataError, ValueError):
                continue
        for quantity, values in found.items():
            tails = [
                f"{low:.1f},&nbsp;{high:.1f}" for low, high in 100 * np.mean(values, 0)
            ]
            lost = f"{100 - 100 * len(values) / int(size):.0f}"
            print(
                "|", " | ".join([name, design, quantity, *tails, lost]), "|", flush=True
            )


if __name__ == "__main__":
    with (
        patch.object(Estimand, "interval", lambda estimand, *_: estimand),
        np.errstate(all="ignore"),
    ):
        main(*sys.argv[1:])
