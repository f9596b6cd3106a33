import pytest

from engine.watch.alarms import Alarm, Trigger, beyond

NORMAL = Alarm("T1", "high")
STEPS = {
    "raise": lambda alarm: alarm.raised(0, 9.1, 9, ""),
    "clear": Alarm.cleared,
    "acknowledge": Alarm.seen,
    "shelve": lambda alarm: alarm.shelved(60),
    "unshelve": Alarm.unshelved,
}


@pytest.mark.parametrize(
    ("steps", "state"),
    [
        ("raise", "unacknowledged"),
        ("raise acknowledge", "acknowledged"),
        ("raise acknowledge clear", "normal"),
        ("raise clear", "returned"),
        ("raise clear acknowledge", "normal"),
        ("raise clear raise", "unacknowledged"),
        ("shelve raise", "shelved"),
        ("raise acknowledge shelve unshelve", "unacknowledged"),
        ("raise shelve clear unshelve", "normal"),
    ],
)
def test_the_states_of_isa_18_2(steps, state):
    alarm = NORMAL
    for step in steps.split():
        alarm = STEPS[step](alarm)
    assert alarm.state == state


def test_a_delay_needs_an_unbroken_condition():
    trigger = Trigger(False, delay_s=2, clear_delay_s=1)
    conditions = [True, True, None, True, True, True, None, False, True, False, False]
    assert [t for t, condition in enumerate(conditions) if trigger.flips(condition, t)] == [5, 10]


def test_the_deadband_acts_only_on_clearing():
    assert [beyond(v, 9, 0.5, True, active=False) for v in (8.75, 9)] == [False, True]
    assert [beyond(v, 9, 0.5, True, active=True) for v in (8.25, 8.5)] == [False, True]
    assert [beyond(v, 1, 0.5, False, active=False) for v in (1.25, 1)] == [False, True]
    assert [beyond(v, 1, 0.5, False, active=True) for v in (1.75, 1.5)] == [False, True]
