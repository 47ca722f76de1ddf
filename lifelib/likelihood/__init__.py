"""The censored likelihood of any scale family, for every replication at once.

A log life is ``location + z / slope``: `standard_law` gives the law of z, and `family`
names its shape and scale. `observations` sorts what was seen of the units, `expansion`
sums their terms, and `solver` maximises the sum. A `model` is one sample or regression;
`groups` ties several together, and `functions` holds any smooth function of them.
Where the law of z changes with the slope, `differences` and `tabulated` supply its terms.
"""
