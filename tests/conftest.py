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


def outside_folder(name):
    """Other people's files, which are not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / name
    if not folder.is_dir():
        pytest.skip(f"needs the outside files in ../shared/{name}")
    return folder


@pytest.fixture(scope="session")
def shared_data():
    return outside_folder("data")


@pytest.fixture(scope="session")
def shared_cases():
    return outside_folder("cases")
