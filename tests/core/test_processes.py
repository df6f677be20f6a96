import os
import time

import pytest

from structrel.core import processes


def squared(number, parent):
    """Slow in the parent, so that a helper has time to start."""
    time.sleep(0.1 * (os.getpid() == parent))
    return 1 / (number + 1) * (number + 1) ** 3, os.getpid()


@pytest.fixture
def helpers(monkeypatch):
    monkeypatch.setattr(processes, "processors", lambda: 2)
    monkeypatch.setattr(processes, "_WORTHWHILE", 0.1)
    return processes.Helpers()


def test_results_keep_their_order_and_some_are_a_helper_s(helpers):
    squares, makers = zip(*helpers.map(squared, range(200), [os.getpid()] * 200), strict=True)
    assert squares == pytest.approx([(n + 1) ** 2 for n in range(200)]) and len(set(makers)) == 2


def test_what_fails_in_a_helper_is_raised_here(helpers):
    with pytest.raises(ZeroDivisionError):
        list(helpers.map(squared, [*range(15), -1], [os.getpid()] * 16))
