import pytest

from tests.support import ROOT

SAMPLES = ROOT / "tests" / "markov" / "samples"


@pytest.fixture
def network():
    return ROOT / "examples" / "network.prism"
