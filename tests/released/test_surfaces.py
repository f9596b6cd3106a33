import pytest

from tests.released.surfaces import HERE, SURFACES


@pytest.mark.parametrize("file", SURFACES)
def test_what_was_released_is_still_there(file):
    recorded, present = set((HERE / file).read_text("utf-8").splitlines()), set(SURFACES[file]())
    assert sorted(recorded - present) == [], "this breaks programs written against a release"
    assert sorted(present - recorded) == [], "record this: python -m tests.released.surfaces"
