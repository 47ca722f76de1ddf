"""The censoring plan of the observed life test.

`stopping` and `inspections` infer the plan from the data. `experiment` simulates data
under that plan, from a `fitted_law`.
"""
