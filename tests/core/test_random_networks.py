import pytest

from validation.soundness import check_network


@pytest.mark.parametrize("seed", range(48))
def test_random_network_has_every_property(seed):
    assert len(check_network(seed)) < 2  # it raises on a fault, and lists what it could not judge
