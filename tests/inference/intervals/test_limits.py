"""Limits in hard cases: few failures, clustered lives, and times far from the data."""

import numpy as np
import pytest

from lifelib import DataError, LifeData, weibull


@np.errstate(all="ignore")
def test_the_simulation_of_modes_discards_the_samples_that_fit_modes_refuses():
    hours = [0.2, 0.5, 0.7, 0.9, 1]
    data = LifeData(
        hours, [1, 1, 1, 1, 0], [1, 1, 1, 1, 26], mode=[*"abab", ""], limit=1
    )
    for without in (), "a":
        life = weibull.fit_modes(data, without)._series(None, 0).life("B10", 0.1)
        sampler, rng = life.sampler(life.estimate), np.random.default_rng(1)
        laws = sampler.held[:, None]
        design = sampler.design(laws)
        drawn = [
            arm.draw(law, rng, 300)
            for law, arm in zip(design.laws, design.plans, strict=True)
        ]
        fewest = np.min([mode.r for mode in drawn], axis=0)
        discarded = np.isnan(sampler.fit(laws, drawn, rng).roots)
        assert (fewest == 1).any()
        assert discarded.tolist() == (fewest < 2).tolist()
    with pytest.raises(DataError, match="one failure"):
        weibull.fit_modes(LifeData(hours, mode=[*"abaaa"]))
