"""Compare the groups: whether they differ, which of them, and by how much."""

import math
from functools import partial
from typing import Any

from lifelib import exponential, public
from lifelib.analysis import thresholds
from lifelib.analysis.findings import Caution, Findings, GroupFindings
from lifelib.analysis.keys import CautionKind, Compared, Reference
from lifelib.analysis.models import SPECS
from lifelib.data.levels import remade
from lifelib.data.lifedata import LifeData
from lifelib.errors import attempt
from lifelib.inference.significance import permutation


def engine(found: Findings) -> tuple[Any, dict[str, Any]]:
    """Return the family that compares samples under the model, and its keywords."""
    spec = found.spec
    shape, relations = spec.fixed_shape or found.shape, found.relations or None
    return public.module(spec.compared_as), {"shape": shape, "relations": relations}


def beyond_location(data: LifeData, found: Findings) -> LifeData:
    """Return the data on a clock that starts at a known location."""
    if not (location := found.location):
        return data
    return remade(data, clock=lambda age: age - location, group=data.group)


def _why_not_permuted(data: LifeData) -> str | None:
    """Say why groups are not compared by permutation, or None if they are."""
    samples = list(data.split().values())
    log_deals = math.lgamma(data.n + 1) - sum(math.lgamma(s.n + 1) for s in samples)
    if log_deals < math.log(thresholds.FEWEST_DEALS):
        return "there are too few units"
    if data.r > thresholds.MOST_FAILURES_PERMUTED:
        return "there are too many failures"
    return permutation.obstacle(samples)


def _attempt(found: Findings, call: Any, *data: Any, **options: Any) -> Any:
    """Run a comparison; if it cannot be made, the groups' own fits still stand."""
    options = {"replications": found.test_replications, "seed": found.seed} | options
    try:
        return attempt(partial(call, *data, **options), found.notes)
    except ValueError as error:  # too few usable simulated samples
        found.notes.append(f"a comparison is left out: {error}")


def _test_groups(found: Findings, data: LifeData) -> None:
    """Test for equal shapes, then for equal lives in the way that suits the outcome."""
    (family, options), groups = engine(found), found.groups

    def differ(
        name: Compared, test: Any, among: list[GroupFindings], **more: Any
    ) -> bool:
        """Run a test on some of the groups, and tell whether it finds a difference."""
        labels = [group.label for group in among]
        if len(labels) < 2:
            return False
        if not (result := _attempt(found, test, data.select(labels), **more)):
            return False
        earlier = found.tests.get(name)
        if earlier is None or result.pvalue >= earlier.pvalue:  # the larger one stands
            permuted = more.get("calibration") == "permutation"
            reference = Reference.PERMUTATION if permuted else Reference.MODEL
            found.tests[name], found.test_references[name] = result, reference
        if left_out := [str(g.label) for g in groups if g.label not in labels]:
            found.notes.append(
                f"the test of {name} leaves out {', '.join(left_out)}, for want of failures"
            )
        return found.rejects(found.tests[name].pvalue)

    robust = {"calibration": "permutation"}
    if cause := _why_not_permuted(data):
        robust = {}
        found.notes.append(
            f"no permutation test is made, as {cause}; so the p-values assume the family, "
            "and in a neighbouring one they can be too small, the more so with many groups"
        )
    fitted, common = [g for g in groups if g.fit and g.data.r], True
    name: Compared = "scales"
    if found.free_location:
        differ(name, exponential.equal_scales, [g for g in fitted if g.data.r > 1])
        name = "means"
        found.notes.append("the means are compared as MTBFs, at a location of 0")
    elif not options["shape"]:
        shapes = partial(differ, "shapes", family.equal_shapes, fitted)
        common = not shapes(relations=options["relations"])
        # The model's test can be misled by a wrong family, and the permutation test by
        # unequal scales. So the shapes differ only if both say so.
        if robust and not common:
            common = not shapes(**robust)
    if not common and data.covariates is not None:
        common = True
        text = (
            "The groups differ in shape, but with covariates they can be compared at "
            "one shape only. Their ratio is rough; compare each group's own lives."
        )
        found.cautions.append(Caution(CautionKind.SHAPE, None, text))
    among, options["common_shape"] = groups if common else fitted, common
    how = robust if common else {}
    if not common and found.spec.equal_means:
        differ("means", found.spec.equal_means, among)
    elif differ(name, family.equal_scales, among, **options, **how):
        chosen = data.select([group.label for group in among])
        if 2 < len(among) <= thresholds.MOST_LISTED:
            pairs = _attempt(found, family.pairwise_scales, chosen, **options)
            found.pairs = dict(pairs.adjusted) if pairs else {}


def _find_ratios(found: Findings, data: LifeData) -> None:
    """Give each group's life over the first's, with their own shapes wherever they exist.

    A test of shapes passes too easily to justify a common one.
    """
    family, options = engine(found)
    method = "auto" if found.method == "chi-square" else found.method
    options |= found.run | {"p": found.life.value, "method": method}
    ratio = partial(_attempt, found, family.life_ratio, **options)
    failing = [group for group in found.groups if group.data.r]
    base = next((group for group in failing if group.fit), failing[0])
    own_shapes = not options["shape"] and data.covariates is None and base.fit
    for group in (group for group in found.groups if group is not base):
        pair = str(group.label), str(base.label)
        samples = data.select([group.label]), data.select([base.label])
        own = ratio(*samples, common_shape=False) if own_shapes and group.fit else None
        if common := ratio(*samples, **found.rough_run if own else {}):
            found.common_shape_ratios[pair] = common
        if leading := own or common:
            found.ratios[pair] = leading


def compare(found: Findings) -> None:
    """Test whether the groups differ, and find by how much."""
    spec = found.spec
    if not spec.has_scale:
        found.notes.append(
            f"the {spec.words} model has no scale, so the groups are compared under the "
            f"{SPECS[spec.compared_as].words} model; run --model {spec.compared_as} to "
            "check that"
        )
    data = beyond_location(found.data, found)
    _test_groups(found, data)
    _find_ratios(found, data)
