import pytest


@pytest.fixture
def space():
    return pytest.importorskip("ezdxf").new("R2018", units=4).modelspace()


@pytest.fixture
def dxf(space, tmp_path):
    """Saves `space`, and then replaces some of the text."""

    def save(old="", new=""):
        space.doc.saveas(path := tmp_path / "drawing.dxf")
        text = path.read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new), "utf-8")
        return path

    return save
