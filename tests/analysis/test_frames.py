import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from analysis.axes.frames import composed


@pytest.mark.parametrize("swing_deg", [0.1, 2.5, 200])
def test_composed_turns_equal_scipys(swing_deg):
    angles = np.array([[359], [12], [-170]]) + np.random.default_rng(0).normal(0, swing_deg, (3, 700))
    expected = Rotation.from_euler("ZYX", angles.T, degrees=True).as_matrix()
    found = composed((2, angles[0]), (1, angles[1]), (0, angles[2]))
    np.testing.assert_allclose(found.transpose(2, 0, 1), expected, rtol=0, atol=1e-13)


def test_a_missing_angle_spoils_its_own_sample_alone():
    found = composed((2, np.array([np.nan, 90.0, np.nan])))
    assert np.isnan(found[0, 0, ::2]).all() and found[1, 0, 1] == pytest.approx(1)
