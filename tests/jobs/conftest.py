from contextlib import contextmanager

import pytest

from rtktrans.jobs.refusals import JobRefusal
from tests.support.jobs import new_store


@pytest.fixture
def store(tmp_path):
    return new_store(tmp_path)


@pytest.fixture
def refused():
    """Expect a refusal with a code, whose text can be worded from its values."""

    @contextmanager
    def expect(code):
        with pytest.raises(JobRefusal) as caught:
            yield caught
        assert caught.value.code == code
        assert str(caught.value)

    return expect
