import os
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from skentropy.datasets import load_bonn

os.environ["MPLBACKEND"] = "agg"

EXAMPLES = Path(__file__).parents[1] / "examples"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a script as the main module, in this process, which saves its imports."""
    from matplotlib import pyplot as plt  # after the backend is chosen

    def run(script, *arguments):
        path = EXAMPLES / script
        monkeypatch.chdir(tmp_path)
        monkeypatch.syspath_prepend(path.parent)
        monkeypatch.setattr(sys, "argv", [str(word) for word in (path, *arguments)])
        with threadpool_limits():  # undoes any limit that the script sets
            runpy.run_path(str(path), run_name="__main__")
        plt.close("all")
        return capsys.readouterr().out

    return run


@pytest.fixture(scope="session")
def real_data():
    """Give a function from a file's name to its path, which skips the test if it is absent."""

    def find(name):
        folder = os.environ.get("SKENTROPY_DATA")
        if not folder or not Path(folder, name).is_file():
            pytest.skip(f"needs {name} in the folder SKENTROPY_DATA")
        return Path(folder, name).resolve()

    return find


@pytest.fixture(scope="session")
def bonn(real_data):
    return load_bonn(real_data("bonn.zip"))
