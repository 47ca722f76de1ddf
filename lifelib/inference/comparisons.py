"""The comparisons of groups that every family offers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from lifelib.data.requirements import require_failures
from lifelib.errors import check_probability, choose
from lifelib.inference.covariates import Relations
from lifelib.inference.intervals import choice, ratios
from lifelib.inference.intervals.request import Method, Request, Side
from lifelib.inference.significance.calibration import Calibration, GroupCalibration
from lifelib.inference.significance.hypotheses import Hypothesis, Shared
from lifelib.inference.significance.pairs import PairwiseResult, pairwise
from lifelib.likelihood.family import Family
from lifelib.results import Interval, TestResult
from lifelib.samples import Sample, several_samples
from lifelib.simulation.streams import REPLICATIONS, SEED


def _shared_scale(common_shape: bool, shape: float | None) -> Shared:
    """Name the hypothesis of equal scales, or refuse options that contradict each other."""
    if common_shape not in (True, False):
        raise ValueError(f"common_shape must be True or False, not {common_shape!r}")
    if shape is not None and not common_shape:
        raise ValueError("a known shape is a common one; leave out common_shape=False")
    return "scale" if common_shape else "scale alone"


@dataclass(frozen=True, eq=False)
class Comparisons:
    """One family's comparisons. A family with statistics of its own brings its `test`."""

    family: Family
    #: The labels of its methods, with that of the likelihood ratio first.
    methods: Mapping[Shared, Sequence[str]] = field(default_factory=dict)
    test: Callable[[Hypothesis], TestResult] = Hypothesis.by_likelihood_ratio

    def _refuse_method_of_other_scale_test(
        self, shared: Shared, method: str | None, labels: Sequence[str]
    ) -> None:
        if shared not in ("scale", "scale alone"):
            return
        other: Shared = "scale alone" if shared == "scale" else "scale"
        only_there = set(self.methods.get(other, ())) - set(labels)
        if str(method).lower() in map(str.lower, only_there):
            raise ValueError(
                f"the method {method!r} goes with common_shape={other == 'scale'}; "
                f"otherwise choose from {', '.join(labels)}"
            )

    def hypothesis(
        self,
        shared: Shared,
        samples: Sequence[Sample],
        method: str | None,
        run: tuple[str, int, int],
        shape: float | None,
        relations: Relations,
    ) -> Hypothesis:
        """Check the user's arguments; `run` is the calibration, replications and seed."""
        labels = self.methods.get(shared, ["LR"])
        self._refuse_method_of_other_scale_test(shared, method, labels)
        method = method and choose("method", method, labels)
        groups = several_samples(samples, covariates=shared != "mean")
        options = Calibration(*run, of_groups=True), method, labels[0]
        return Hypothesis(self.family, shared, groups, *options, shape, relations)

    def equal_shapes(
        self,
        *samples: Sample,
        method: str | None = None,
        relations: Relations = None,
        calibration: GroupCalibration = "auto",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> TestResult:
        """Test that samples share a shape, whatever their scales.

        Parameters
        ----------
        *samples : LifeData, sequence or scipy.stats.CensoredData
            Two or more samples, or one `LifeData` with groups.
        method : str, optional
            By default a likelihood ratio, which takes any censoring. The modules
            `lifelib.weibull` and `lifelib.gamma` list their sources' statistics.
        relations : mapping, optional
            As for `fit`. With covariates, each group has its own coefficients.
        calibration : {"auto", "asymptotic", "simulated", "permutation"}
            ``"auto"`` simulates the data's own test under the hypothesis, unless the groups
            are very large. ``"asymptotic"`` takes the large-sample law, as the sources do.
            Both assume that the family is right. ``"permutation"`` shuffles the units
            between the groups, and holds in any family; but its hypothesis is that the
            groups are alike in every way, and it needs complete data or one time limit.
        replications, seed : int
            How many null samples to draw, and from which random numbers. Large data get
            only a fraction of them, unless the calibration is ``"simulated"``.

        Returns
        -------
        TestResult
            Its `reference` says whether the p-value is exact.

        Raises
        ------
        DataError
            If a fit that `method` needs does not exist, or it does not suit the censoring.

        References
        ----------
        Thiagarajah (1992), sections 3.5 and 5.6.

        Examples
        --------
        >>> from lifelib import weibull
        >>> tight, wide = [72, 88, 100, 109, 131], [4, 35, 100, 240, 700]
        >>> weibull.equal_shapes(tight, wide, replications=1000).pvalue < 0.05
        True
        """
        run = calibration, replications, seed
        return self.test(
            self.hypothesis("shape", samples, method, run, None, relations)
        )

    def equal_scales(
        self,
        *samples: Sample,
        common_shape: bool = True,
        method: str | None = None,
        shape: float | None = None,
        relations: Relations = None,
        calibration: GroupCalibration = "auto",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> TestResult:
        """Test that samples share a scale.

        Parameters
        ----------
        *samples : LifeData, sequence or scipy.stats.CensoredData
            Two or more samples, or one `LifeData` with groups. With a common shape, the
            default method takes groups without failures too.
        common_shape : bool
            Whether the groups are taken to share a shape; `equal_shapes` tests that.
        shape, relations : optional
            As for `fit`. With covariates, the groups share their coefficients.
        method, calibration, replications, seed
            As for `equal_shapes`.

        Returns
        -------
        TestResult

        Raises
        ------
        DataError
            If a fit that `method` needs does not exist, or it does not suit the censoring.

        References
        ----------
        Thiagarajah (1992), sections 3.3, 5.3 and 5.5; Paul and Alam (2014).

        Examples
        --------
        >>> from lifelib import weibull
        >>> new, old = [410, 560, 640, 790, 910], [190, 260, 300, 380, 470]
        >>> weibull.equal_scales(new, old, replications=1000).pvalue < 0.05
        True
        >>> weibull.equal_scales(new, old, calibration="permutation").reference
        'permutation (20,000 shuffles of the group labels)'
        """
        shared = _shared_scale(common_shape, shape)
        run = calibration, replications, seed
        return self.test(
            self.hypothesis(shared, samples, method, run, shape, relations)
        )

    def pairwise_scales(
        self,
        *samples: Sample,
        common_shape: bool = True,
        method: str | None = None,
        shape: float | None = None,
        relations: Relations = None,
        calibration: GroupCalibration = "auto",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> PairwiseResult:
        """Test every pair of groups for equal scales, and control the family-wise error.

        Each pair is tested on its own data, so its p-value holds whatever the other
        groups do. Holm's adjustment then limits the chance of any false claim of a
        difference, however many of the pairs really differ. Two groups without a
        failure between them are not compared. The arguments are those of `equal_scales`.

        Returns
        -------
        PairwiseResult
            Samples that were passed apart are labelled "1", "2", and so on.

        References
        ----------
        Holm (1979).

        Examples
        --------
        >>> from lifelib import datasets, weibull
        >>> compounds = datasets.load("bearing-compounds")
        >>> pairs = weibull.pairwise_scales(compounds, calibration="asymptotic")
        >>> ("II", "V") in pairs.different()
        True
        """
        shared = _shared_scale(common_shape, shape)
        run = calibration, replications, seed
        whole = self.hypothesis(shared, samples, method, run, shape, relations)
        if not any(data.r for data in whole.groups.values()):
            require_failures(whole.groups)
        return pairwise(whole.groups, lambda two: self.test(replace(whole, groups=two)))

    def life_ratio(
        self,
        first: Sample,
        second: Sample,
        p: float = 0.1,
        common_shape: bool = True,
        confidence: float = 0.95,
        method: Method = "auto",
        *,
        shape: float | None = None,
        relations: Relations = None,
        side: Side = "both",
        replications: int = REPLICATIONS,
        seed: int = SEED,
    ) -> Interval:
        """Estimate how many times as long the `first` group lives as the `second`.

        Parameters
        ----------
        first, second : LifeData, sequence or scipy.stats.CensoredData
            The two samples. With a common shape, one may be without failures.
        p : float
            The lives compared are the times by which this fraction has failed.
        common_shape : bool
            Whether the groups share a shape. Then the ratio is the same for every `p`,
            for the mean, and at all values of any covariates.
        confidence, method, side, replications, seed
            As for the `interval` of a fit.
        shape, relations : optional
            As for `fit`.

        Returns
        -------
        Interval

        References
        ----------
        Lawless (1982).

        Examples
        --------
        >>> from lifelib import weibull
        >>> new, old = [410, 560, 640, 790, 910], [190, 260, 300, 380, 470]
        >>> ratio = weibull.life_ratio(new, old, replications=1000)
        >>> round(ratio.estimate), ratio.low > 1
        (2, True)
        """
        shared = _shared_scale(common_shape, shape)
        p = check_probability("p", p)
        request = Request(confidence, side, replications, seed)
        groups = several_samples([first, second], covariates=True)
        if shared == "scale":
            ratio = ratios.with_common_shape(self.family, groups, shape, relations)
        else:
            ratio = ratios.with_own_shapes(self.family, groups, p)
        return choice.interval(ratio, method, request)
