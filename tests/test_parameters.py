import pytest

from lifelib.compendium import CompendiumError
from lifelib.compendium.chapters import find
from lifelib.parameters import declared, from_file, parse

PARAMETERS = declared("""
replications: int = 20_000  # samples (100 ≤ replications)
seed: int = 1  # which random numbers
alpha: float = 0.05  # level (0 < alpha < 0.5)
n: list[int] = [10, 10]  # units in each group (2 ≤ n)
r: list[int] = [4, 6]  # failures in each group (2 ≤ r ≤ n)
data: str = ""  # a file
reading: dict = {}  # keywords
""")


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("alpha", "1e-3", 0.001),
        ("alpha", "10%", 0.1),
        ("replications", "1e4", 10_000),
        ("replications", "20,000", 20_000),
        ("seed", "010", 10),
        ("n", "10,20", [10, 20]),
        ("n", "[10, 20]", [10, 20]),
        ("n", "10 200", [10, 200]),
        ("n", "10,200", [10, 200]),
        ("n", "30", [30, 30]),
        ("reading", "time=Life (h), group=Lot", {"time": "Life (h)", "group": "Lot"}),
        (
            "reading",
            "covariates=kV,T,decimal=,",
            {"covariates": ["kV", "T"], "decimal": ","},
        ),
        ("reading", "covariates=kV,covariates=T", {"covariates": ["kV", "T"]}),
        ("reading", "{covariates: [kV, T]}", {"covariates": ["kV", "T"]}),
    ],
)
def test_values_parse_as_a_person_means_them(name, text, value):
    assert parse(PARAMETERS, [(name, text)]) == {name: value}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "sede",
            "1",
            "unknown parameter 'sede'; this chapter takes replications, seed",
        ),
        ("alpha", "five", "alpha must be a number, not 'five'"),
        ("alpha", "nan", "alpha must be a number"),
        ("alpha", "5", "0 < alpha < 0.5, but alpha is 5"),
        ("seed", "1.5", "seed must be a whole number"),
        ("seed", "-1", "seed must be a whole number of at least 0"),
        ("replications", "1e12", "from 1 to 100,000,000"),
        ("n", "", "a list of whole numbers"),
        ("n", "5,005 2,500", "a list of whole numbers"),
        ("n", "10,5", "2 ≤ r ≤ n, but r is"),
        ("n", "10,10,10", "n has 3, r has 2"),
        ("data", "absent.csv", "there is no file absent.csv"),
        ("reading", "Hours", "names with values"),
    ],
)
def test_a_wrong_value_is_refused_before_anything_runs(name, text, message):
    with pytest.raises((CompendiumError, ValueError), match=message):
        parse(PARAMETERS, [(name, text)])


@pytest.mark.parametrize(
    "text",
    ["2023-06-30", "2023-06-30 12:00:00", "no", "Off", "010", "1:30", "1_0", ".nan"],
)
def test_yaml_keeps_a_value_as_it_was_typed(text, tmp_path):
    declared = find("your_data").parameters
    (file := tmp_path / "p.yml").write_text(f"reading:\n  as_of: {text}\n  sheet:\n")
    for pairs in [("reading", f"{{as_of: {text}, sheet: null}}")], from_file(file):
        assert parse(declared, pairs) == {"reading": {"as_of": text}}


def test_a_file_of_parameters_means_what_the_flags_do(tmp_path):
    (file := tmp_path / "p.yml").write_text(
        "alpha: 1e-2\nreplications: 10_000\nn: [100, 200]\nr: 4\nscales:\n- 1\n- 2.5\n"
        "reading: {time: Dauer µs, covariates: [kV, 'a, b']}\n",
        "utf-8-sig",
    )
    assert parse(find("exponential_scales").parameters, from_file(file)) == {
        "alpha": 0.01,
        "replications": 10_000,
        "n": [100, 200],
        "r": [4, 4],
        "scales": [1, 2.5],
        "reading": {"time": "Dauer µs", "covariates": ["kV", "a, b"]},
    }


@pytest.mark.parametrize(
    "text",
    [
        *["- 1", "n: [1", "just words", "a: !!python/name:os x", "a: &a [*a]"],
        *["a: !!bool maybe", "a: !!timestamp soon", "a: !!int ''", "a: !!float x"],
        pytest.param("a: " + "[" * 5000 + "]" * 5000, id="deep"),
    ],
)
def test_a_file_that_holds_no_parameters_is_named(text, tmp_path):
    (file := tmp_path / "p.yml").write_text(text)
    with pytest.raises(
        CompendiumError, match=r"cannot read the parameters in .*p\.yml"
    ):
        from_file(file)
