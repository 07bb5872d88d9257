import os
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import pytest
from hypothesis import settings

from hydrocopula import HydrocopulaError
from hydrocopula_r import Session

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real records and studies that lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        reason = "the real records in ../shared are absent"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def r():
    """A real R, which needs no package beyond its own."""
    with Session() as session:
        try:
            session.versions([])
        except HydrocopulaError as error:
            if os.environ.get("CI") == "true":
                pytest.fail(str(error))
            pytest.skip(str(error))
        yield session


@pytest.fixture(scope="session")
def packages(r):
    """The same R, where it has copula and VineCopula."""
    found = r.call("package_versions", ["copula", "VineCopula"])
    if absent := [name for name, version in found.items() if version == "absent"]:
        pytest.skip(f"R lacks {' and '.join(absent)}, which Debian does not package")
    return r
