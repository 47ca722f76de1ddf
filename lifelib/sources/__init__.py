"""Each publication's own statistics, to be checked with the publication open.

=====================  ==============================================================
`thiagarajah_ch3`      equal gamma scales and shapes
`thiagarajah_ch4`      equal exponential scales
`thiagarajah_ch5`      equal Weibull scales with a common shape, and equal shapes
`thiagarajah_ch6`      intervals for the exponential scale under time censoring
`thiagarajah_ch7_8`    intervals for the Weibull model, with and without covariates
`odongo_samanta`       a Bayesian test of equal exponential scales
`paul_alam`            equal Weibull scales with unequal shapes
`gupta_kundu`          the choice between two families
`burr_xii`             exact tests for the Burr XII shape
=====================  ==============================================================

A section or an equation is that of the module's own publication, and a *slip* is a
printed formula that we correct. Users reach these functions through the public modules,
such as `lifelib.weibull`.
"""
