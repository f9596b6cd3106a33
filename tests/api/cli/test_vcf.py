import csv
import json

import pytest

from engine.petroleum.rounding import round_to
from tests.support.programs import innage

BASES = {"60F": "60 degF", "15C": "15 degC", "20C": "20 degC"}


def vcf(*arguments):
    result = innage("vcf", *arguments, "--json")
    return json.loads(result.stdout) if result.exit_code == 0 else result


def run_row(row):
    """The last answer of the row's one or two calculations."""
    common = ["--product", row["commodity"], "--base", BASES[row["base"]]]
    if row["alpha_per_degF"]:
        common += ["--alpha", f"{row['alpha_per_degF']} /degF"]

    def at(density, prefix, *flags):
        temperature = f"{row[prefix + 'temperature']} {row['temperature_unit']}"
        pressure = f"{row[prefix + 'pressure']} {row['pressure_unit']}"
        conditions = ["--temperature", temperature, "--pressure", pressure, *flags]
        return vcf(*common, "--density", f"{density} kg/m3", *conditions)

    observed = [] if row["direction"] == "base-to-observed" else ["--observed"]
    answer = at(row["density_kg_m3"], "", *observed)
    if row["direction"] == "observed-to-alternate" and isinstance(answer, dict):
        return at(answer["base_density_kg_m3"], "alternate_")
    return answer


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_every_published_example_agrees(samples):
    rows = rows_of(samples / "api-11.1" / "worked-examples.csv")
    assert len(rows) == 35
    for row in rows:
        answer = run_row(row)
        density = float(row["expected_base_density_kg_m3"])
        assert answer["base_density_kg_m3"] == pytest.approx(density, abs=1e-5), row["id"]
        for factor in ("ctl", "cpl", "ctpl"):
            expected = float(row[f"expected_{factor}"])
            assert answer[factor] == pytest.approx(expected, abs=1e-8), row["id"]
        assert round_to(answer["ctpl"], 1e-5) == float(row["expected_ctpl_rounded"]), row["id"]


def test_every_case_outside_the_standard_is_refused(samples):
    rows = rows_of(samples / "api-11.1" / "must-reject.csv")
    assert len(rows) == 26
    for row in rows:
        result = run_row(row)
        assert (result.exit_code, result.stdout) == (2, ""), row["id"]


def test_a_negative_temperature_is_a_value_not_a_flag():
    oil = ["--product", "crude", "--density", "17.785 API", "--base", "60 degF"]
    assert vcf(*oil, "--temperature", "-27.7 degF") == {
        "base_density_kg_m3": pytest.approx(946.918739324112, abs=1e-9),
        "ctl": pytest.approx(1.033011591958, abs=1e-11),
        "cpl": 1,
        "ctpl": pytest.approx(1.033011591958, abs=1e-11),
    }


def test_a_gravity_holds_at_60_degrees_f_on_a_metric_base():
    answer = vcf("--product", "crude", "--density", "33 API", "--temperature", "60 degF")
    at_60f = 141.5 * 999.016 / (33 + 131.5)
    assert answer["base_density_kg_m3"] * answer["ctl"] == pytest.approx(at_60f, abs=1e-6)
    assert answer["base_density_kg_m3"] == pytest.approx(at_60f + 0.4, abs=0.01)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--density", "850"], "has no unit"),
        (["--density", "0.85 kg/m3"], "outside the range"),
        (["--density", "850 kg/m3", "--alpha", "0.0005 /degF"], "only for special"),
        (["--density", "850 kg/m3", "--product", "special"], "needs its alpha"),
        (["--density", "850 kg/m3", "--hydrometer", "15C"], "add --observed"),
        (["--density", "850 kg/m3", "--edition", "1980", "--pressure", "2 bar"], "no correction"),
    ],
)
def test_bad_input_is_refused_with_its_cause(flags, cause):
    result = vcf("--product", "crude", "--temperature", "20 degC", *flags)
    assert result.exit_code == 2
    assert cause in result.stderr
