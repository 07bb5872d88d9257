import os

import pytest

from hydrocopula import HydrocopulaError
from hydrocopula_r import Session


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


@pytest.fixture
def own_r(r):
    """An R that a test may break."""
    with Session() as session:
        yield session


@pytest.fixture
def without_packages(r, monkeypatch, tmp_path):
    """Any R that is started now sees its base packages alone."""
    for name in ("R_LIBS", "R_LIBS_SITE", "R_LIBS_USER", "R_ENVIRON", "R_ENVIRON_USER"):
        monkeypatch.setenv(name, str(tmp_path if "LIBS" in name else tmp_path / "none"))
    if os.path.isdir(os.path.join(r.call("R.home"), "library", "copula")):
        pytest.skip("copula lies among R's base packages here, so it cannot be hidden")
