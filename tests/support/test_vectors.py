"""The kernels run on the widest vectors that the processor has."""

import importlib

import numpy as np
import pytest

from halfspace._kernels.simd import vectors


@pytest.mark.skipif(vectors.INSTRUCTIONS == "fixed", reason="built with no choice of vectors")
def test_the_instruction_set_is_the_widest_that_numpy_finds():
    core = "numpy._core" if np.lib.NumpyVersion(np.__version__).major >= 2 else "numpy.core"
    found = importlib.import_module(f"{core}._multiarray_umath").__cpu_features__
    widest = "sse2"
    if found["AVX2"] and found["FMA3"]:
        widest = "avx512" if found["AVX512_SKX"] else "avx2"
    assert widest == vectors.INSTRUCTIONS
