"""A file that cannot be loaded says why."""

import json
import struct

import field_laws as laws
import pytest

import halfspace as hs

DAMAGE = laws.validation("saved_files")
DATA = (DAMAGE.KEPT / "wires_sweep.hs").read_bytes()


def with_text(**changes):
    members = DAMAGE.members_of(DATA)
    text = json.dumps(json.loads(members["halfspace.json"]) | changes)
    return DAMAGE.packed(members | {"halfspace.json": text.encode()})


def claiming(size):
    """Every member is of that size, by the archive's directory."""
    first, *entries = DATA.split(b"PK\1\2")
    return b"PK\1\2".join([first, *(e[:20] + struct.pack("<I", size) + e[24:] for e in entries)])


FILES = {
    "is cut short": DATA[: len(DATA) // 2],
    "is damaged: ": DATA[:200] + bytes([DATA[200] ^ 1]) + DATA[201:],
    "is of a later version, 2": with_text(version=2),
    "is too large": claiming(4_000_000_000),
    "was not written by hs.save": b"CM a deck\n",
    "is damaged: z0": with_text(
        settings={"z0": -1, "basis": "guided", "table_rtol": 1e-6}
        | dict.fromkeys(("method", "mesh_rtol"))
    ),
}


@pytest.mark.parametrize("words", FILES)
def test_it_says_which(words, tmp_path):
    (tmp_path / "a.hs").write_bytes(FILES[words])
    with pytest.raises(hs.ModelError, match=words):
        hs.load(tmp_path / "a.hs")


def test_damaged_files_give_a_result_or_a_model_error():
    assert DAMAGE.outcomes(300, seed=1)[0].keys() == {"a result", "a ModelError"}
