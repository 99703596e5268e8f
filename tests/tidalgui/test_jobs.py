import itertools

import numba
import pytest

from tidalgui._startup.compiling import Compiling
from tidalgui.jobs import default_workers, side_by_side


def test_side_by_side_keeps_the_order_and_reads_only_a_little_ahead():
    items = itertools.count()
    squares = side_by_side(lambda n: n * n, items)
    assert list(itertools.islice(squares, 50)) == [n * n for n in range(50)]
    squares.close()
    assert next(items) <= 50 + default_workers()


def test_side_by_side_passes_an_error_on():
    with pytest.raises(ZeroDivisionError):
        list(side_by_side(lambda n: 1 / n, [2, 1, 0, 1]))


def test_compiling_is_announced_once():
    said = []
    listener = Compiling(lambda: said.append(True)).listen()
    assert not listener.now
    for step in (1, 2):
        numba.njit(lambda x: x + 1)(step)
    assert listener.now and said == [True]
    listener.stop()
