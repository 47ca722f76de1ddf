import numpy as np
import pytest
from scipy import stats

from lifelib.simulation import (
    Estimate,
    Exponential,
    Gamma,
    Lognormal,
    Survey,
    Weibull,
    average,
    hard_designs,
)


@pytest.mark.parametrize("family", [Exponential, Weibull, Gamma, Lognormal])
@pytest.mark.parametrize(("one_sample", "count"), [(False, 8), (True, 6)])
def test_no_two_designs_share_a_name(family, one_sample, count):
    assert len(hard_designs(family, one_sample=one_sample)) == count
    complete = hard_designs(family, one_sample=one_sample, censoring="none")
    assert len(complete) == count - 1
    assert all(p.n == p.r for design in complete.values() for p in design.plans)


@pytest.mark.parametrize("field", ["shape", "scale"])
def test_a_shift_moves_one_parameter_of_the_first_group(field):
    up, down = (hard_designs(Gamma, **{f"{field}_shift": s}) for s in (3, -3))
    for name, null in hard_designs(Gamma).items():
        assert len(set(null.laws)) == 1
        assert (up[name].plans, up[name].laws[1:]) == (null.plans, null.laws[1:])
        high, middle, low = (
            getattr(design.laws[0], field) for design in (up[name], null, down[name])
        )
        assert high > middle
        assert high * low == pytest.approx(middle**2)


def test_the_wrong_family_has_the_same_quartiles():
    name, p = "2 × 5, shape 0.5", [0.25, 0.75]
    law = hard_designs(Gamma, wrong_family=True)[name].laws[0]
    quartiles = stats.lognorm.ppf(p, law.shape, scale=law.scale)
    assert quartiles == pytest.approx(stats.gamma.ppf(p, 0.5))
    law = hard_designs(Lognormal, wrong_family=True)[name].laws[0]
    quartiles = stats.weibull_min.ppf(p, law.shape, scale=law.scale)
    assert quartiles == pytest.approx(stats.lognorm.ppf(p, 0.5))


def test_the_timed_design_has_the_failures_of_its_name():
    design = hard_designs(Gamma, one_sample=True)["about 8 of 20, shape 3"]
    assert average(lambda groups: groups[0].r, design)["statistic"].near(8)


def test_the_worst_of_equal_rates_is_not_biased():
    def study(name, seed):
        hits = np.random.default_rng([name, seed]).binomial(400, 0.05)
        return {"level": Estimate.of_proportion(hits / 400, 400)}

    surveys = [Survey(study, range(20), seed) for seed in range(0, 200, 2)]
    largest = [max(map(float, survey.rates["level"].values())) for survey in surveys]
    afresh = [survey.worst("level")[1].value for survey in surveys]
    assert np.mean(largest) > 0.065
    assert np.mean(afresh) == pytest.approx(0.05, abs=4 * 0.0011)


def test_badness_chooses_the_design():
    survey = Survey(lambda p, _: {"power": Estimate.of_proportion(p)}, [0.4, 0.1, 0.9])
    assert survey.worst("power")[0] == 0.9
    assert survey.worst("power", lambda power: -power)[0] == 0.1


def test_the_phrase_gives_the_rate_its_error_and_the_design():
    survey = Survey(lambda *_: {"level": Estimate.of_proportion(0.1, 900)}, ["2 × 3"])
    assert survey.worst_in_words("level") == '10.0% ± 1.0, in the design "2 × 3"'
