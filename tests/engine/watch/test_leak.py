import pytest

from engine.watch.leak import RestRecord
from engine.watch.motion import AT_REST
from tests.support.watched import DAY, HOUR, START, Truth

CONDITIONS = {
    "exact": {"swing_c": 8, "level_sd_m": 0, "probe_sd_c": 0},
    "noisy": {"swing_c": 5, "weather_c": 4, "level_sd_m": 0.002, "probe_sd_c": 0.1},
    "probe near the shell": {"swing_c": 5, "weather_c": 4, "probe_gain": 1.3, "probe_lag_s": -HOUR},
    "probe in the core": {"swing_c": 5, "weather_c": 4, "probe_gain": 0.8, "probe_lag_s": HOUR},
    "small tank": {"swing_c": 8, "area_m2": 8, "height_m": 3, "level_m": 2, "level_step_m": 0.001},
}


def first_alarm_s(truth, end_s, every_s=120):
    record = RestRecord(sealed=False, phase_s=0)
    limit_m3 = 0.001 * truth.table.capacity_m3
    for state in truth.states(end_s, every_s):
        if record.add(state._replace(motion=AT_REST)):
            loss = record.loss(0.0003 * truth.area_m2)
            if loss and loss.exceeds(limit_m3, alarmed=False):
                return state.time - START
    return None


@pytest.mark.parametrize("name", CONDITIONS)
def test_a_month_of_temperature_swings_never_alarms(name):
    assert first_alarm_s(Truth(**CONDITIONS[name]), 31 * DAY, every_s=300) is None


@pytest.mark.parametrize("name", CONDITIONS)
@pytest.mark.parametrize("start_s", [0, 7 * HOUR, 30 * HOUR, 41 * HOUR])
def test_two_parts_in_a_thousand_a_day_alarm_within_a_day(name, start_s):
    truth = Truth(**CONDITIONS[name])
    truth.flows = [(start_s, 9 * DAY, -0.002 * truth.table.capacity_m3 / 24)]
    assert start_s < first_alarm_s(truth, start_s + 2 * DAY) <= start_s + DAY


def test_the_loss_is_the_volume_that_left():
    truth = Truth(flows=[(0, DAY, -0.1)], swing_c=5, probe_gain=1.2)
    record = RestRecord(sealed=False, phase_s=0)
    for state in truth.states(DAY, 60):
        record.add(state._replace(motion=AT_REST))
    loss = record.loss(0.03)
    assert loss.volume_m3 == pytest.approx(0.1 * loss.span_s / HOUR, abs=0.1)


def test_another_table_starts_the_record_anew():
    record = RestRecord(sealed=False, phase_s=0)
    for state in Truth().states(12 * HOUR, 300):
        record.add(state._replace(motion=AT_REST))
    assert record.loss(0.03)
    record.add(state._replace(motion=AT_REST, table_id=2))
    assert record.loss(0.03) is None
