import pickle
import subprocess
import sys
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import integrate, stats

from lifelib import genexp
from lifelib.genexp import distribution


@pytest.mark.parametrize("a", [1e-3, 0.5, 1, 3, 1e12])
@pytest.mark.parametrize("x", [1e-30, 1e-3, 1, 30, 600])
def test_both_tails_match_long_arithmetic(a, x):
    with localcontext(prec=400):
        base = 1 - Decimal(-x).exp()
        cdf = (Decimal(a) * base.ln()).exp()
        logcdf = Decimal(a) * base.ln()
        logpdf = Decimal(a).ln() - Decimal(x) + logcdf - base.ln()
        exact = {"cdf": cdf, "sf": 1 - cdf, "logcdf": logcdf, "logpdf": logpdf}
        exact["logsf"] = (1 - cdf).ln()
    for name, value in exact.items():
        found = getattr(distribution, name)(x, a)
        assert found == pytest.approx(float(value), rel=1e-10, abs=0), name


@pytest.mark.parametrize("a", [0.4, 1, 7])
def test_quantiles_invert_both_tails(a):
    q = np.array([1e-100, 1e-9, 0.3])
    np.testing.assert_allclose(
        distribution.cdf(distribution.ppf(q, a), a), q, rtol=1e-10
    )
    np.testing.assert_allclose(
        distribution.sf(distribution.isf(q, a), a), q, rtol=1e-10
    )


@pytest.mark.parametrize("a", [0.7, 4])
def test_moments_and_entropy_match_integration(a):
    law, twin = distribution(a), stats.exponweib(a, 1)
    np.testing.assert_allclose(law.stats("mvsk"), twin.stats("mvsk"), rtol=1e-6)
    entropy = integrate.quad(lambda x: -twin.pdf(x) * twin.logpdf(x), 0, 60)[0]
    assert law.entropy() == pytest.approx(entropy, rel=1e-6)


def test_density_at_the_ends():
    assert distribution.pdf(0, [0.5, 1, 2]).tolist() == [np.inf, 1, 0]
    assert distribution.pdf([-1, np.inf], 2).tolist() == [0, 0]


def test_it_works_wherever_scipy_takes_a_distribution():
    law = pickle.loads(pickle.dumps(distribution(3, scale=5)))
    sample = law.rvs(400, random_state=1)
    assert stats.kstest(sample, stats.exponweib(3, 1, scale=5).cdf).pvalue > 0.001
    ours = genexp.fit(sample)
    bounds = {"a": (1, 9), "scale": (1, 20)}
    found = stats.fit(distribution, sample, bounds).params
    assert (found.a, found.scale) == pytest.approx((ours.shape, ours.scale), rel=1e-2)
    assert stats.make_distribution(distribution)(a=2).mean() == pytest.approx(1.5)
    assert stats.probplot(sample, (3,), distribution)[1][2] > 0.98


def test_scipy_stats_is_loaded_only_on_request():
    code = "import sys, lifelib; lifelib.discriminate([1, 2, 4], replications=10); "
    code += "sys.exit('scipy.stats' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    with pytest.raises(AttributeError):
        _ = genexp.density
