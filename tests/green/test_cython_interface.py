"""Build the example extension against the installed package, as another code would."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from models import F0, K0, ROOT, medium_of

import halfspace as hs
from halfspace import green

EPS = 13 - 6.4j


def built(folder):
    pytest.importorskip("Cython")
    pytest.importorskip("setuptools")
    shutil.copytree(ROOT / "examples" / "cython_extension", folder)
    build = [
        sys.executable,
        "-c",
        "import setuptools; setuptools.setup()",
        "build_ext",
        "--inplace",
    ]
    # Cython looks for the .pxd along sys.path, where an editable install does not put it.
    environment = os.environ | {"PYTHONPATH": str(Path(green.__file__).parent.parent)}
    done = subprocess.run(build, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (library,) = (path for path in folder.iterdir() if path.suffix in (".so", ".pyd"))
    return library


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    # `.ci/wheels` builds it beforehand for the platforms that it emulates.
    library = os.environ.get("BUILT_EXAMPLE") or built(tmp_path_factory.mktemp("build") / "example")
    spec = importlib.util.spec_from_file_location("surface_coupling", library)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("heights", [(0, 0), (0.1, 0.2), (0.1, -0.2), (-0.1, -0.2), (0, -0.1)])
def test_it_gives_the_python_values(example, heights):
    rho = np.linspace(0.01, 2, 30)
    expected = np.array(green.sommerfeld(medium_of(EPS), F0, rho, *heights))
    np.testing.assert_allclose(
        example.at_point(K0, EPS, rho[7], *heights), expected[:, 7], rtol=1e-12
    )
    np.testing.assert_allclose(example.along_line(K0, EPS, rho, *heights), expected, rtol=1e-6)


@pytest.mark.parametrize(("eps", "rho"), [(4, 0), (4, -1), (4, np.nan), (4 + 1j, 1), (0.5, 1)])
def test_bad_arguments_return_a_status(example, eps, rho):
    with pytest.raises(ValueError, match="status 1"):
        example.at_point(K0, eps, rho, 0, 0)
    with pytest.raises(ValueError, match="status 1"):
        example.along_line(K0, eps, np.array([rho], float), 0, 0)


@pytest.mark.parametrize(
    ("heights", "eps"),
    [([0, -0.05, -0.2], [1, 7, EPS, 0]), ([0], [1, EPS]), ([-0.2], [2, 0]), ([0.3, 0], [0, 1, 4])],
)
def test_it_gives_the_python_values_in_layers(example, heights, eps):
    materials = [medium_of(complex(each)) if each else hs.PerfectGround() for each in eps]
    medium = hs.Layers(zip(heights, materials[1:], strict=True), above=materials[0])
    rho, z, z_source = np.random.default_rng(0).uniform((0, -0.2, -0.2), (2, 0.3, 0.3), (40, 3)).T
    z[:5] = z_source[3:8] = 0
    expected = np.array(green.potentials(medium, F0, rho, z, z_source))
    found = example.in_layers(
        K0, np.array(heights, float), np.array(eps, complex), rho, z, z_source
    )
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize(
    ("heights", "eps"),
    [([0, 1], [1, 2, 3]), ([1, 0], [1, 0, 2]), ([1], [1, 0]), ([0], [1, 2 + 1j])],
)
def test_bad_layers_return_a_status(example, heights, eps):
    arrays = np.array(heights, float), np.array(eps, complex), *np.full((3, 1), 0.5)
    with pytest.raises(ValueError, match="status 1"):
        example.in_layers(K0, *arrays)
