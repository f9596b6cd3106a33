"""The Spanish catalogues."""

import re
from itertools import permutations

import pytest

from acquisition.calibration.tank_file import calibrate
from api.documents.layout import Layout
from api.documents.messages import catalogue, translate
from api.documents.period_report import render_report
from api.documents.tables import render_table
from engine.errors import OutOfRangeError
from engine.tables.capacity import CapacityTable
from tests.support.documents import march_report, phrases_in_source, workbook_cells
from tests.support.programs import EXAMPLES

ENGLISH = re.compile(r"\b(the|is|are|of|and|from|with|by|was|were|not|to|than)\b", re.IGNORECASE)


def blanks(text):
    return sorted(re.findall(r"\{\w*\}", text))


def english_in(workbook, but=()):
    texts = {cell.value for cell in workbook_cells(workbook) if cell.data_type == "s"}
    return {text for text in texts if ENGLISH.search(text) and not any(own in text for own in but)}


def test_every_phrase_has_its_translation_and_none_is_left_over():
    assert set(catalogue("phrases_es")) == phrases_in_source()


@pytest.mark.parametrize("name", ["phrases_es", "messages_es"])
def test_translations_keep_their_blanks(name):
    assert [en for en, es in catalogue(name).items() if blanks(en) != blanks(es)] == []


def test_no_pattern_is_hidden_by_another():
    for english, spanish in catalogue("messages_es").items():
        figures = {blank[1:-1]: str(n) for n, blank in enumerate(blanks(english), 71)}
        assert translate(english.format_map(figures), "es") == spanish.format_map(figures)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*/tank.toml")), ids=lambda p: p.parent.name)
def test_a_spanish_certificate_has_no_english_but_the_users_own(path):
    calibration = calibrate(path)
    stated = [
        *vars(calibration.particulars).values(),
        *(item.name for item in calibration.deadwood),
    ]
    stated += [point.position for point in calibration.particulars.dip_points]
    content = render_table(calibration, "xlsx", Layout(step_m=0.5, language="es"))
    assert english_in(content, [text for text in stated if isinstance(text, str)]) == set()


def test_a_spanish_report_has_no_english_but_a_warning_that_has_no_pattern():
    content = render_report(march_report(), "xlsx", Layout(language="es"))
    assert english_in(content) == {"a warning about the site"}


def test_a_real_reason_keeps_its_figures():
    with pytest.raises(OutOfRangeError) as refusal:
        CapacityTable([0, 2], [0, 1]).volume_at(2.5)
    expected = "el nivel de 2.5000 m está fuera de la tabla, de 0.0000 a 2.0000 m"
    assert translate(str(refusal.value), "es") == expected


def test_sentences_within_sentences_are_translated_too():
    reason = "radar-1.level: stale: no reading for 3 s: the connection to 127.0.0.1:502 was lost"
    assert translate(reason, "es") == (
        "radar-1.level: caducado: sin lectura desde hace 3 s: "
        "se perdió la conexión con 127.0.0.1:502"
    )


def test_joined_reasons_are_each_translated_as_if_alone():
    reasons = [
        "level 2.5 m is outside the table, 0 to 2 m",
        "measured_at is not stated; 20 °C is assumed",
        "course 2: one set of offsets, where the method asks two",
        "radar-1.level: stale: no reading for 3 s: the connection to 127.0.0.1:502 was lost",
        "temperature 190 degC is outside the range of API MPMS 11.1, -50 to 150 degC",
        "the pressure has no value",
    ]
    assert all(translate(reason, "es") != reason for reason in reasons)
    for joined in [*permutations(reasons, 2), [reasons[3]] * 12]:
        alone = [translate(reason, "es") for reason in joined]
        assert translate("; ".join(joined), "es") == "; ".join(alone)


def test_a_list_of_sets_is_translated_throughout():
    finding = "Sets with fewer than 8 points: course 1 lower (4), course 2 upper (5) (+3)."
    assert translate(finding, "es") == (
        "Series con menos de 8 puntos: anillo 1 inferior (4), anillo 2 superior (5) (+3)."
    )


@pytest.mark.parametrize("sentence", ["nothing {known}: at all", "", "a: " * 199, "a; " * 5000])
def test_what_has_no_pattern_stays_as_it_is(sentence):
    assert translate(sentence, "es") == sentence
