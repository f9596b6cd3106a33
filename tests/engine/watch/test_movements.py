import json
import random
from itertools import pairwise

import pytest

from engine.quality import Quality, Reading
from engine.watch.motion import MotionWatch
from engine.watch.movements import Thresholds
from tests.support.watched import DAY, HOUR, START, Truth

DEFAULTS = Thresholds(0.01, 0.003 / HOUR, 0.015 / HOUR)
TRUCK = (HOUR, 2 * HOUR, -30)


class Watched:
    def __init__(self, truth, memory=None):
        self.reports, self.motions = [], {}
        table = truth.table
        self.watch = MotionWatch("T1", DEFAULTS, lambda _: table, self.reports.append, memory)

    def feed(self, states):
        for state in states:
            self.motions[state.time - START] = self.watch.motion(state)
        return self

    @property
    def closed(self):
        return [movement for movement in self.reports if movement.closing]

    @property
    def directions(self):
        return {motion.direction for motion in self.motions.values()}


def watched(truth, end_s, every_s):
    return Watched(truth).feed(truth.states(end_s, every_s))


@pytest.mark.parametrize("area_m2", [10, 100])
@pytest.mark.parametrize(("every_s", "within_m"), [(1, 0.001), (60, 0.003), (300, 0.004)])
def test_a_truck_load_is_one_draw_with_its_times_and_volume(area_m2, every_s, within_m):
    truth = Truth(area_m2=area_m2, flows=[(HOUR + 17, 2 * HOUR + 17, -30)], swing_c=5)
    (draw,) = watched(truth, 4 * HOUR, every_s).closed
    assert (draw.kind, draw.interrupted) == ("draw", False)
    assert draw.moved("nsv_m3") == pytest.approx(30, abs=within_m * area_m2)
    assert draw.opening.time - START == pytest.approx(HOUR, abs=60 + 3 * every_s)
    assert draw.closing.time - START == pytest.approx(2 * HOUR, abs=60 + 3 * every_s)


def test_noise_does_not_bias_the_volume_moved():
    truths = [Truth(flows=[TRUCK], seed=seed) for seed in range(60)]
    moved = [watched(truth, 3 * HOUR, 60).closed[0].moved("nsv_m3") for truth in truths]
    assert sum(moved) / len(moved) == pytest.approx(30, abs=0.05)  # half a millimetre


@pytest.mark.parametrize(
    "instruments",
    [
        {"level_sd_m": 0.003},
        {"level_sd_m": 0, "level_step_m": 0.003175},
        {"probe_gain": 1.3, "probe_lag_s": -HOUR},
        {"probe_gain": 0.75, "probe_lag_s": HOUR},
        {"has_probe": False, "swing_c": 4},
    ],
)
def test_temperature_and_noise_alone_move_nothing(instruments):
    result = watched(Truth(**{"swing_c": 6, "weather_c": 4} | instruments), 4 * DAY, 30)
    assert result.reports == []
    assert result.directions == {"unknown", "at-rest"}


def test_rate_and_time_to_full_show_within_a_minute_of_starting():
    motion = watched(Truth(flows=[(0, HOUR, 60)]), 61, 1).motions[60]
    assert motion.direction == "filling"
    assert motion.rate_m3_h == pytest.approx(60, rel=0.15)
    assert motion.time_to_full_s == pytest.approx(199 / 60 * HOUR, rel=0.15)
    assert motion.time_to_empty_s is None


def test_direction_follows_the_pump():
    motions = watched(Truth(flows=[TRUCK]), 3 * HOUR, 1).motions
    assert motions[HOUR - 1] == ("at-rest", 0, None, None)
    for t in range(3600 + 240, 7200, 10):
        assert motions[t].direction == "drawing"
        assert motions[t].rate_m3_h == pytest.approx(-30, rel=0.25)
    assert motions[1.5 * HOUR].time_to_empty_s == pytest.approx(785 / 30 * HOUR, rel=0.05)
    assert {motions[t].direction for t in range(7200 + 180, 10800)} == {"at-rest"}


def test_slow_production_is_a_fill_even_while_cooling_lowers_the_level():
    result = watched(Truth(flows=[(0, 2 * DAY, 0.8)], swing_c=6), 2 * DAY, 30)
    assert [(movement.kind, movement.closing) for movement in result.reports] == [("fill", None)]
    for t, motion in result.motions.items():
        if t > 6 * HOUR:
            assert motion.rate_m3_h == pytest.approx(0.8, rel=0.3)


def test_trucks_from_a_producing_tank_alternate_with_fills():
    trucks = [(day * DAY + 9 * HOUR, day * DAY + 10 * HOUR, -25) for day in range(3)]
    truth = Truth(area_m2=20, level_m=3, flows=[(0, 3 * DAY, 1), *trucks], swing_c=5)
    closed = watched(truth, 3 * DAY, 30).closed
    assert [movement.kind for movement in closed] == ["fill", "draw"] * 3
    for draw in closed[1::2]:
        assert draw.moved("nsv_m3") == pytest.approx(25 - 1, abs=0.06)
    assert all(a.closing.time <= b.opening.time for a, b in pairwise(closed))


def test_a_pump_that_slows_down_loses_no_volume():
    truth = Truth(area_m2=10, flows=[TRUCK, (2 * HOUR, 2.5 * HOUR, -2)])
    closed = watched(truth, 4 * HOUR, 2).closed
    assert sum(draw.moved("nsv_m3") for draw in closed) == pytest.approx(31, abs=0.03)


def test_a_load_during_an_outage_is_found_and_marked():
    result = watched(Truth(flows=[TRUCK], outages=[(0.5 * HOUR, 6 * HOUR)]), 9 * HOUR, 10)
    (draw,) = result.closed
    assert draw.interrupted
    assert draw.moved("nsv_m3") == pytest.approx(30, abs=0.3)
    assert result.motions[3 * HOUR] == ("unknown", None, None, None)


def test_an_outage_at_rest_is_no_movement():
    assert watched(Truth(swing_c=6, outages=[(HOUR, 9 * HOUR)]), 12 * HOUR, 10).reports == []


@pytest.mark.parametrize("flows", [[], [TRUCK]])
def test_one_false_echo_changes_nothing(flows):
    truth = Truth(flows=flows)
    states = list(truth.states(3 * HOUR, 10))
    echo = states[540].inventory._replace(level_m=9.5, tov_m3=950)
    states[540] = states[540]._replace(inventory=echo)
    assert len(Watched(truth).feed(states).closed) == len(flows)


def test_a_backup_gauge_that_reads_lower_is_no_draw():
    truth, backup = Truth(), Truth(level_m=7.95)
    standing_in = [
        state._replace(
            observation=state.observation._replace(
                level=state.observation.level.degraded(Quality.UNCERTAIN, "from the backup")
            )
        )
        for state in backup.states(2 * HOUR, 10, start_s=HOUR)
    ]
    result = watched(truth, HOUR, 10).feed(standing_in).feed(truth.states(3 * HOUR, 10, 2 * HOUR))
    assert result.reports == []


def test_a_jump_of_the_probe_is_no_movement():
    truth = Truth()
    states = [
        state._replace(inventory=state.inventory._replace(ctl=0.99)) if index > 300 else state
        for index, state in enumerate(truth.states(3 * HOUR, 10))
    ]
    result = Watched(truth).feed(states)
    assert (result.reports, result.directions) == ([], {"unknown", "at-rest"})


@pytest.mark.parametrize("stop_s", [0.9 * HOUR, 1.5 * HOUR, 2 * HOUR + 30])
def test_a_restart_neither_loses_a_movement_nor_doubles_it(stop_s):
    truth = Truth(flows=[TRUCK])
    before = watched(truth, stop_s, 5)
    memory = json.loads(json.dumps(before.watch.memory()))
    after = Watched(truth, memory).feed(truth.states(5 * HOUR, 5, start_s=stop_s + 600))
    (draw,) = before.closed + after.closed
    assert draw.moved("nsv_m3") == pytest.approx(30, abs=0.3)


def test_a_clock_set_back_is_no_movement():
    truth = Truth()
    result = watched(truth, HOUR, 1).feed(truth.states(HOUR, 1))
    assert result.reports == []


def erratic(seed):
    """A level that leaps, creeps and rests, under a probe that leaps too, read at odd times."""
    rng, time, level_m, ctl = random.Random(seed), START, 5.0, 1.0
    model = next(Truth().states(1, 1))
    step_m = rng.choice([0.003, 0.02, 4])
    for _ in range(300):
        time += rng.choice([0.1, 10, 11, 60, 200, 2000])
        level_m = min(max(level_m + rng.choice([0, 0.1, 1]) * rng.uniform(-1, 1) * step_m, 1), 9)
        ctl = rng.uniform(0.99, 1.01) if rng.random() < 0.1 else ctl
        figures = {"level_m": level_m, "tov_m3": 100 * level_m, "ctl": rng.choice([ctl, ctl, None])}
        seen = model.observation._replace(level=Reading(level_m, time))
        yield model._replace(
            time=time, observation=seen, inventory=model.inventory._replace(**figures)
        )


def test_whatever_the_level_does_movements_take_time_and_follow_each_other():
    for seed in (*range(40), 220):  # in the last, one ends on the sample that opens the next
        closed = Watched(Truth()).feed(erratic(seed)).closed
        assert all(each.opening.time < each.closing.time for each in closed), seed
        assert all(a.closing.time <= b.opening.time for a, b in pairwise(closed)), seed
