/* The entry point of a module that is linked with one copy of itself for each instruction set.
   Every module asks the same processor, so all of them choose alike. */
#include <Python.h>

#include "processor.h"

PyObject *hs_init_sse2(void), *hs_init_avx2(void), *hs_init_avx512(void);

PyMODINIT_FUNC HS_INIT(void) {
    int widest = hs_widest();
#ifdef HS_WITH_avx512
    if (widest >= HS_AVX512) return hs_init_avx512();
#endif
#ifdef HS_WITH_avx2
    if (widest >= HS_AVX2) return hs_init_avx2();
#endif
#ifdef HS_WITH_sse2
    if (widest >= HS_SSE2) return hs_init_sse2();
#endif
    return PyErr_Format(
        PyExc_ImportError,
        "halfspace was compiled for a processor with wider vectors than this one's %s. Build it "
        "again here, or for every processor with `pip install -Csetup-args=-Dportable=true .`",
        widest == HS_AVX2 ? "AVX2" : "SSE2");
}
