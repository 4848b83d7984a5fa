import fuzz
import pytest


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_a_slice_of_each_target_raises_only_errors_of_ours(target):
    inputs = []
    for seed in range(40):
        fuzz.run_case(target, seed, note=inputs.append)
    assert len(set(inputs)) > 20
