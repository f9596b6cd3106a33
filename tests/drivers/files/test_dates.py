from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from drivers.files.dates import parse_time, proven_order
from engine.errors import InputError

LIMA, MADRID = ZoneInfo("America/Lima"), ZoneInfo("Europe/Madrid")


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-25 18:30",
        "2024-03-25T18:30:00",
        "2024-03-25T23:30:00Z",
        "2024-03-25T23:30:00.000+00:00",
        "2024-03-26 05:00 +0530",
        "2024-03-25 23:30 UTC",
        "2024/3/25 18:30:00",
        "20240325T183000",
        "25/03/2024 18:30",
        "25.03.24 18:30 h",
        "3/25/2024 6:30 PM",
        "25/03/2024 06:30:00 p. m.",
        "25-Mar-24 18:30",
        "Monday, March 25th, 2024 at 6:30pm",
        "25 de marzo de 2024, 18:30",
        "2024-03-25 1830",
        "Mar 25 2024 1830 hrs",
        "25.03.2024 18.30",
        "25-mar-2024 18h30",
        "1711409400",
        "1711409400000",
    ],
)
def test_spellings_of_one_moment(text):
    assert parse_time(text, LIMA) == datetime(2024, 3, 25, 23, 30, tzinfo=UTC).timestamp()


def test_midnight():
    texts = [
        "2024-03-26",
        "2024-03-25 24:00",
        "26 Mar 2024 12:00 am",
        "26 Mar 2024 12 AM",
        "Mar 26 2024",
    ]
    midnight = datetime(2024, 3, 26, 5, tzinfo=UTC).timestamp()
    assert [parse_time(text, LIMA) for text in texts] == [midnight] * 5


def test_only_a_day_past_twelve_proves_the_order():
    assert proven_order(["01/02/2024 13:00", "2024-02-13"]) is None
    assert proven_order(["01/02/2024", "13/02/2024"]) == "dmy"
    assert proven_order(["01/02/2024", "02/13/2024"]) == "mdy"
    assert proven_order(["13/02/2024", "02/13/2024"]) is None


def test_a_short_year_that_may_stand_first_is_not_taken_for_the_day():
    assert proven_order(["24-03-25", "25-03-25"]) == "dmy"
    with pytest.raises(InputError, match="24-03-25 could have the year or the day first"):
        proven_order(["24-03-25 06:00", "24-03-26 06:00"])


@pytest.mark.parametrize(
    ("text", "zone", "cause"),
    [
        ("01/02/2024 06:00", LIMA, "day or the month first"),
        ("2024-02-30", LIMA, "not a date"),
        ("2024-02-03 25:00", LIMA, "not a date"),
        ("2024-02-03 06:00 EST", LIMA, "not a date"),
        ("45376.5", LIMA, "not a date"),
        ("2024-02-03 06:00", None, "no time zone"),
        ("2024-10-27 02:30", MADRID, "came twice"),
        ("2024-03-31 02:30", MADRID, "was skipped"),
    ],
)
def test_doubtful_times_are_refused(text, zone, cause):
    with pytest.raises(InputError, match=cause):
        parse_time(text, zone)
