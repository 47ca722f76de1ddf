"""The fits that users get.

`protocol` lists the questions that every fit answers or refuses. `fit` has what all fits
share, and `life_fit` adds the intervals for lives. `scale_fit` is the fit of a family with
a shape and a scale, and `modes` combines one for each failure mode. `strata` divides the
data of a regression for a plot.
"""
