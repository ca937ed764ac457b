"""What loads before any solve. `loading.py NAME` prints its seconds, in a fresh process."""

import importlib
import pkgutil
import sys
import time


def decks() -> None:
    importlib.import_module("halfspace.nec")


def mesher() -> None:
    sheets = importlib.import_module("halfspace._mesh.sheets")
    for module in pkgutil.walk_packages(sheets.__path__, f"{sheets.__name__}."):
        importlib.import_module(module.name)


LOADS = {
    "`import halfspace`, after SciPy's linalg and special": lambda: None,
    "the same and `hs.nec`": decks,
    "the same and the sheets' mesher": mesher,
}

if __name__ == "__main__":
    for name in ("scipy.linalg", "scipy.special"):
        importlib.import_module(name)
    start = time.perf_counter()
    importlib.import_module("halfspace")
    LOADS[sys.argv[1]]()
    print(time.perf_counter() - start)
