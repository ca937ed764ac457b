"""What differs on Windows. Whatever can be tried on other systems is tried there too."""

import ctypes
import io
import os
import struct
import sys

import pytest
from models import F0, dipole, interrupted

import halfspace as hs
from halfspace._cli import main
from halfspace._support import memory
from halfspace._support.files import write_whole

windows = pytest.mark.skipif(os.name != "nt", reason="needs Windows")


def narrow_stream(monkeypatch, name, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, name, stream)
    return stream.buffer


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "utf-8"])
def test_results_print_in_any_encoding(monkeypatch, encoding):
    solution = hs.solve(dipole(), hs.FreeSpace(), F0)
    deck = hs.nec.run(text="GW 1 11 -5 0 2 5 0 2 .001\nGE\nEX 0 1 6 0 1\nFR 0 1 0 0 14\nXQ")
    written = narrow_stream(monkeypatch, "stdout", encoding)
    print(solution, deck.runs[0], solution.check(), solution.power, solution.far_field(90))
    print(solution.main_lobe(), solution.receive(0).far_field(0), solution.mesh)
    text = written.getvalue().decode(encoding)
    assert text.count(" ohm" if encoding == "cp1252" else " Ω") >= 2
    assert "\\" not in text


def test_the_command_spells_out_what_its_streams_lack(monkeypatch, tmp_path):
    hs.save(tmp_path / "Ω é.hs", hs.solve(dipole(), hs.FreeSpace(), F0))
    out, errors = (narrow_stream(monkeypatch, name, "cp1252") for name in ("stdout", "stderr"))
    assert main(["run", str(tmp_path / "Ω é.hs")]) == 0
    assert out.getvalue().count(b" ohm") == 2
    assert main(["run", str(tmp_path / "é天.nec")]) == 2
    assert b"\xe9\\u5929.nec" in errors.getvalue()


@pytest.mark.parametrize(
    "work",
    [
        "threads.run(lambda *_: time.sleep(0.2), threads.ranges(9000, 1), 2)",
        "threads.interruptible(lambda: time.sleep(600))",
        "hs.solve_many([hs.shapes.dipole(1, radius=1e-3)], hs.FreeSpace(), 1e8, executor=Idle())",
    ],
)
def test_ctrl_c_ends_a_wait_for_workers(work):
    code = f"""
import concurrent.futures, halfspace as hs
from halfspace._support import threads
class Idle:
    def submit(self, *_): return concurrent.futures.Future()
try:
    soon.start(), {work}
except KeyboardInterrupt:
    sys.exit(7)
"""
    assert interrupted(code) == (7, b"")


def test_the_null_device_takes_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_whole(os.devnull, "data")
    assert not list(tmp_path.iterdir())


@windows
def test_a_file_that_is_open_elsewhere_is_kept(tmp_path):
    (path := tmp_path / "table.csv").write_text("old")
    with path.open() as stream:
        with pytest.raises(PermissionError, match="another program has it open"):
            write_whole(path, "new")
        assert stream.read() == "old"
    assert list(tmp_path.iterdir()) == [path]


@windows
def test_a_name_that_windows_forbids_is_explained(tmp_path):
    with pytest.raises(OSError, match="holds one of"):
        write_whole(tmp_path / "what?.csv", "data")
    assert not list(tmp_path.iterdir())


@windows
def test_the_machines_memory_is_seen():
    psutil = pytest.importorskip("psutil")
    assert memory.available() == pytest.approx(0.85 * psutil.virtual_memory().total)


@windows
@pytest.mark.parametrize(("flag", "offset"), [(0x100, 112), (0x200, 120)], ids=["process", "job"])
def test_a_job_objects_limit_is_seen(monkeypatch, flag, offset):
    # Wine forgets a job's limits, so the system's answer is stood in for, as winnt.h lays it out.
    def query(job, kind, answer, size, written):
        limits = bytearray(144)
        struct.pack_into("I", limits, 16, flag)
        struct.pack_into("Q", limits, offset, 10**9)
        assert (job, kind, size) == (None, 9, len(limits))
        return ctypes.memmove(answer, bytes(limits), size)

    monkeypatch.setattr(ctypes.windll.kernel32, "QueryInformationJobObject", query)
    monkeypatch.setattr(memory, "_installed", memory._installed.__wrapped__)
    memory.require(5000, "a 0.4 GB model")
    with pytest.raises(hs.ModelError, match="too large for memory"):
        memory.require(12000, "a 2.3 GB model")
