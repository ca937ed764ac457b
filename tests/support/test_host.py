"""The host is left as found: BLAS's threads, a job's memory limit, and the terminal."""

import io
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest
import threadpoolctl

import halfspace as hs
from halfspace._support import memory, progress, threads

# Large enough for the factorisation to lower BLAS's count.
LONG_DIPOLES = [hs.shapes.dipole(10 + n / 10, radius=1e-3) for n in range(4)]


def blas():
    found = threadpoolctl.threadpool_info()
    return {library["num_threads"] for library in found if library["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    """As OPENBLAS_NUM_THREADS=2 would: set from a thread that then ends, and so owns nothing."""

    def limit(count):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(threadpoolctl.threadpool_limits, count, "blas").result()

    before = blas()
    limit(2)
    if blas() != {2}:
        pytest.skip("this BLAS has no count for the whole process")
    yield
    limit(max(before))


def test_a_thread_pool_leaves_blas_as_it_was(two_blas_threads):
    with ThreadPoolExecutor(2) as pool:
        hs.solve_many(LONG_DIPOLES, hs.FreeSpace(), 600e6, refine=1, executor=pool, threads=1)
    assert blas() == {2}


def test_blas_is_restored_by_another_thread_than_lowered_it(two_blas_threads):
    first, second = threads.one_blas_thread(), threads.one_blas_thread()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        assert blas() == {1}
        assert threads.count() == 2
        other.submit(second.__exit__, None, None, None).result()
        assert blas() == {2}


def test_the_users_limit_holds_after_a_pool_thread_has_solved(two_blas_threads):
    with ThreadPoolExecutor(1) as pool:
        hs.solve_many(LONG_DIPOLES[:1], hs.FreeSpace(), 600e6, refine=1, executor=pool)
        with threadpoolctl.threadpool_limits(1):
            assert blas() == {1}
            assert threads.count() == 1
        assert blas() == {2}


def test_a_count_kept_for_each_thread_is_restored_in_each():
    counts = threading.local()

    class Library:
        internal_api = "mkl"
        num_threads = property(lambda self: getattr(counts, "now", 4))

        def set_num_threads(self, count):
            counts.now = count

    library = Library()
    held = threads._Blas(library)
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        for step, expected in ((held.lower, 1), (held.restore, 4)):
            for pool in (one, other):
                pool.submit(step).result()
                assert pool.submit(lambda: library.num_threads).result() == expected


GIGABYTE = "1000000000\n"
JOBS = {
    "v2, limited above its own group": {
        "/proc/self/cgroup": "0::/slurm/job_1/step_0\n",
        "/sys/fs/cgroup/slurm/job_1/memory.max": GIGABYTE,
        "/sys/fs/cgroup/slurm/job_1/step_0/memory.max": "max\n",
    },
    "v1": {
        "/proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/slurm/job_1\n0::/\n",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
        "/sys/fs/cgroup/memory/slurm/job_1/memory.limit_in_bytes": GIGABYTE,
    },
    "a container": {"/proc/self/cgroup": "0::/\n", "/sys/fs/cgroup/memory.max": GIGABYTE},
    "a container that sees its host's path": {
        "/proc/self/cgroup": "4:memory:/docker/a:b\n",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes": GIGABYTE,
    },
    "no list of groups": {"/sys/fs/cgroup/memory.max": GIGABYTE},
}


@pytest.fixture
def mock_files(monkeypatch):
    files = {}

    def read_text(path):
        if path.as_posix() not in files:
            raise FileNotFoundError(path)
        return files[path.as_posix()]

    monkeypatch.setattr(Path, "read_text", read_text)
    memory._installed.cache_clear()
    yield files
    memory._installed.cache_clear()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no control groups")
@pytest.mark.parametrize("job", JOBS)
def test_a_jobs_memory_limit_is_seen(job, mock_files):
    mock_files.update(JOBS[job])
    assert 0.5e9 < memory.available() < 1e9
    memory.require(5000, "a 0.4 GB model")
    with pytest.raises(hs.ModelError, match="too large for memory"):
        memory.require(12000, "a 2.3 GB model")


def test_a_limit_on_the_address_space_is_seen(mock_files, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (10**9, resource.RLIM_INFINITY))
    assert 0.5e9 < memory.available() < 1e9


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_by(work, monkeypatch, stream=None, seconds_a_step=1.5):
    clock = iter(range(1000))
    now = SimpleNamespace(monotonic=lambda: seconds_a_step * next(clock))
    monkeypatch.setattr(progress, "time", now)
    monkeypatch.setattr(sys, "stderr", stream or Terminal())
    work()
    return sys.stderr.getvalue()


def fill(count=1):
    threads.run(lambda first, last: None, threads.ranges(4, 1), count, label="filling")


@pytest.mark.parametrize("count", [1, 2])
def test_long_work_shows_a_bar_and_clears_it(count, monkeypatch):
    before = threading.active_count()
    text = shown_by(lambda: fill(count), monkeypatch)
    assert "filling:  50%" in text
    assert not text.split("\r")[-2].strip()
    assert threading.active_count() <= before


def test_no_bar_for_short_work_in_a_file_or_from_a_worker(monkeypatch):
    assert not shown_by(fill, monkeypatch, seconds_a_step=0.1)
    assert not shown_by(fill, monkeypatch, io.StringIO())
    with ThreadPoolExecutor(1) as pool:
        assert not shown_by(lambda: pool.submit(fill).result(), monkeypatch)
