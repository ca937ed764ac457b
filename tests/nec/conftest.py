import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest

import halfspace as hs


class Printout:
    """What nec2c printed, as tables of numbers."""

    def __init__(self, text):
        self.text = text

    def tables(self, title, columns):
        found = []
        for part in self.text.split(title)[1:]:
            rows = []
            for line in part.splitlines():
                words = re.sub("LINEAR|RIGHT|LEFT", "", line).split()
                if len(words) == columns and all(re.fullmatch(r"[-+.\dE]+", w) for w in words):
                    rows.append([float(word) for word in words])
                elif rows:
                    break
            found.append(np.array(rows))
        return found

    @property
    def impedances(self):
        return [t[:, 6] + 1j * t[:, 7] for t in self.tables("ANTENNA INPUT PARAMETERS", 11)]

    @property
    def currents(self):
        return [t[:, 6] + 1j * t[:, 7] for t in self.tables("CURRENTS AND LOCATION", 10)]

    @property
    def patterns(self):
        return self.tables("RADIATION PATTERNS", 11)


@pytest.fixture
def nec2c(tmp_path):
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")

    def run(text):
        text = text if text.startswith("C") else f"CE\n{text.strip()}\nEN\n"
        (tmp_path / "in").write_text(text)
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=tmp_path, check=True, timeout=30)
        return Printout((tmp_path / "out").read_text())

    return run


@pytest.fixture(autouse=True)
def _warnings_are_read_from_results():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hs.ModelWarning)
        yield
