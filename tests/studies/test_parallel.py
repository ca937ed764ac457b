import multiprocessing
import os
import pickle
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from models import F0, built, crossing_wires, dipole, spiral

import halfspace as hs
from halfspace._equations.form import Form

GLASS = hs.HalfSpace(4)
FREQUENCIES = np.linspace(0.8, 1.2, 40) * F0
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def impedance(threads):
    return hs.solve(spiral(), GLASS, F0, threads=threads).impedance


def process_pool(method="fork" if sys.platform == "linux" else "spawn"):
    return ProcessPoolExecutor(2, mp_context=multiprocessing.get_context(method))


def test_models_and_results_pickle_without_their_matrices():
    solution = hs.solve(spiral(conductivity=4e7), GLASS, F0)
    results = solution, solution.far_field(170, 5), solution.receive(170), solution.power
    data = pickle.dumps(results)
    assert len(data) < 16 * solution.mesh.unknowns**2 / 4
    again, field, reception, power = pickle.loads(data)
    assert again.impedance == solution.impedance
    assert field.directivity_dbi == results[1].directivity_dbi
    assert power.air == solution.power.air
    np.testing.assert_allclose(reception.current().current, results[2].current().current)
    sweep = hs.sweep(dipole(), hs.HalfSpace.named("ice"), FREQUENCIES)
    assert np.array_equal(pickle.loads(pickle.dumps(sweep)).s, sweep.s)


def test_solving_from_several_threads():
    antennas = [built(*crossing_wires(seed)) for seed in range(4)] + [spiral()] * 3
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda antenna: hs.solve(antenna, GLASS, F0).z, antennas))
    for antenna, z in zip(antennas, together, strict=True):
        np.testing.assert_allclose(z, hs.solve(antenna, GLASS, F0).z, rtol=1e-12)


def test_threads_are_inside_their_solves_at_the_same_time(monkeypatch):
    barrier, fill = threading.Barrier(2, timeout=30), Form.symmetric

    def meet(*arguments):
        barrier.wait()
        return fill(*arguments)

    monkeypatch.setattr(Form, "symmetric", meet)
    with ThreadPoolExecutor(2) as pool:
        first, second = hs.solve_many([dipole()] * 2, GLASS, F0, executor=pool)
    assert first.impedance == second.impedance


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_solving_after_a_fork():
    before = impedance(2)
    with process_pool("fork") as pool:
        assert pool.submit(impedance, 2).result(timeout=60) == pytest.approx(before, rel=1e-12)


@pytest.mark.parametrize("rtol", [0, 1e-3])
def test_a_process_pool_gives_the_same_sweep(rtol):
    with process_pool() as pool:
        pooled = hs.sweep(dipole(), GLASS, FREQUENCIES, rtol=rtol, executor=pool)
    exact = hs.sweep(dipole(), GLASS, FREQUENCIES, rtol=0, mesh=pooled.mesh)
    np.testing.assert_allclose(pooled.z, exact.z, rtol=rtol)


def test_a_study_on_a_process_pool_keeps_order_warnings_and_errors():
    antennas = [dipole(0.3), dipole(0.3, 5e-4), dipole(0.2)]
    with process_pool("spawn") as pool:
        with pytest.warns(hs.ModelWarning, match=r"antenna 1: .*embedded"):
            solutions = hs.solve_many(antennas, GLASS, F0, executor=pool)
        with pytest.raises(hs.ModelError, match=r"antenna 1: .*no wires"):
            hs.solve_many([dipole(), hs.Antenna()], GLASS, F0, executor=pool)
    assert solutions[2].impedance == hs.solve(antennas[2], GLASS, F0).impedance


def test_a_broken_pool_loses_nothing():
    with process_pool() as pool:
        worker = pool.submit(os.getpid).result()

        def kill(done, total):
            if done == 2:
                os.kill(worker, KILL)

        with pytest.warns(hs.ModelWarning, match="executor broke"):
            sweep = hs.sweep(
                spiral(), GLASS, FREQUENCIES[:20], rtol=0, executor=pool, progress=kill
            )
    np.testing.assert_allclose(sweep.impedance[-1], sweep.solution(-1).impedance, rtol=1e-12)


def test_a_dask_cluster_survives_a_killed_worker(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, local_directory=tmp_path, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        workers = list(client.run(os.getpid).values())

        def kill(done, total):
            if done == 2:
                os.kill(workers[0], KILL)

        executor = client.get_executor()
        sweep = hs.sweep(
            spiral(), GLASS, FREQUENCIES[:20], rtol=0, executor=executor, progress=kill
        )
        study = hs.solve_many([dipole(0.3)], GLASS, F0, executor=executor)
    np.testing.assert_allclose(
        sweep.z, hs.sweep(spiral(), GLASS, FREQUENCIES[:20], rtol=0).z, rtol=1e-10
    )
    assert study[0].impedance == hs.solve(dipole(0.3), GLASS, F0).impedance
