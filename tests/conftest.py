from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(params=["0", "1"], ids=["numpy", "numba"])
def route(request, monkeypatch):
    """Run the test with the `fast` extra off, and again with it on."""
    if request.param == "1":
        pytest.importorskip("numba")
    monkeypatch.setenv("ELLCOMB_FAST", request.param)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of other people's measurements, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the outside data files in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def shared_cases():
    """The folder of small awkward files, which is not part of the repository either."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("needs the outside files in ../shared/cases")
    return folder
