import os

import pytest

from hydrocopula_r import Session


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
