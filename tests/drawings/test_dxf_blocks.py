"""What a DXF drawing shows: its layers, and its blocks with their arrays and clips."""

import pytest
import shapely
from drawn import assert_same, box, disc, pieces, rectangle
from shapely import affinity

import halfspace as hs

xclip = pytest.importorskip("ezdxf.xclip")


def square(space, x, y, side, **style):
    return space.add_lwpolyline(rectangle(x, y, side), close=True, dxfattribs=style)


def test_what_is_invisible_or_on_paper_is_not_read(space, dxf):
    square(space, 0, 0, 10)
    square(space, 1, 1, 2, invisible=1)
    square(space.doc.blocks.new("pad"), 5, 5, 2)
    space.add_blockref("pad", (0, 0), {"invisible": 1})
    square(space.doc.paperspace(), -5, -5, 50)
    assert_same(pieces(dxf()), box(0, 0, 10))


@pytest.mark.parametrize(("hide", "left"), [("freeze", []), ("off", [box(40, 0, 1)])])
def test_a_hidden_layer_is_read_only_by_name(space, dxf, hide, left):
    getattr(space.doc.layers.add("old"), hide)()
    square(space, 0, 0, 10, layer="top")
    square(block := space.doc.blocks.new("pads"), 20, 0, 1)
    square(block, 40, 0, 1, layer="top")
    space.add_blockref("pads", (0, 0), {"layer": "old"})
    assert_same(pieces(dxf()), shapely.union_all([box(0, 0, 10), *left]))
    assert_same(pieces(dxf(), layer="OLD"), box(20, 0, 1))


@pytest.mark.parametrize("layer", [None, "top", ["Top", "TOP"]])
def test_names_ignore_case(space, dxf, layer):
    square(space, 0, 0, 10, layer="Top")
    square(space.doc.blocks.new("Hole"), 2, 2, 6, layer="TOP")
    space.add_blockref("HOLE", (0, 0))
    assert_same(pieces(dxf(), layer=layer), box(0, 0, 10) - box(2, 2, 6))


def test_layer_0_is_handed_down_through_blocks(space, dxf):
    square(space.doc.blocks.new("pad"), 0, 0, 1)
    row = space.doc.blocks.new("row")
    row.add_blockref("pad", (0, 0))
    row.add_blockref("pad", (3, 0), {"layer": "b"})
    space.add_blockref("row", (0, 0), {"layer": "a"})
    space.add_blockref("row", (0, 5))
    assert_same(pieces(dxf(), layer="a"), box(0, 0, 1))
    assert_same(pieces(dxf(), layer="0"), box(0, 5, 1))
    assert_same(pieces(dxf(), layer="b"), box(3, 0, 1) | box(3, 5, 1))


@pytest.mark.parametrize("scales", [(2, 2), (-1, 1), (3, 1), (0.5, -2)])
@pytest.mark.parametrize("facing", [1, -1])
def test_an_array_in_a_block_is_stretched_with_it(space, dxf, scales, facing):
    cell = space.doc.blocks.new("cell", base_point=(1, 1))
    cell.add_circle((1, 1), 0.5)
    cell.add_lwpolyline([(1, 1), (3, 1)], dxfattribs={"const_width": 0.25})
    inner = {"rotation": 30, "xscale": -1, "yscale": 1.5}
    space.doc.blocks.new("row").add_blockref("cell", (2, 0), inner).grid((2, 3), (4, 5))
    outer = {"xscale": scales[0], "yscale": scales[1], "rotation": 100}
    space.add_blockref("row", (7, 8), outer | {"extrusion": (0, 0, facing)})

    one = affinity.scale(disc(0, 0, 0.5) | box(0, -0.125, 2, 0.25), -1, 1.5, origin=(0, 0))
    grid = shapely.union_all([affinity.translate(one, x, y) for x in (0, 5, 10) for y in (0, 4)])
    row = affinity.translate(affinity.rotate(grid, 30, (0, 0)), 2, 0)
    placed = affinity.rotate(affinity.scale(row, *scales, origin=(0, 0)), 100, (0, 0))
    assert_same(
        pieces(dxf()), affinity.scale(affinity.translate(placed, 7, 8), facing, origin=(0, 0))
    )


@pytest.mark.parametrize("hatched", [False, True])
def test_a_clipped_block_shows_only_what_is_within_its_boundary(space, dxf, hatched):
    frame = space.doc.blocks.new("frame")
    if hatched:
        paths = frame.add_hatch().paths
        paths.add_polyline_path(rectangle(0, 0, 10))
        paths.add_polyline_path(rectangle(2, 2, 6))
    else:
        square(frame, 0, 0, 10)
        square(frame, 2, 2, 6)
    clip = xclip.XClip(space.add_blockref("frame", (5, 0), {"xscale": 2, "rotation": 90}))
    clip.set_wcs_clipping_path(rectangle(0, -9, 30))
    whole = box(-5, 0, 10, 20) - box(-3, 4, 6, 12)
    assert_same(pieces(dxf()), whole & box(0, -9, 30))
    clip.disable_clipping()
    assert_same(pieces(dxf()), whole)


def test_a_clipped_outline_can_be_a_hole(space, dxf):
    square(space, 0, 0, 10)
    square(space.doc.blocks.new("slot"), 2, 2, 30)
    xclip.XClip(space.add_blockref("slot", (0, 0))).set_block_clipping_path([(0, 0), (5, 4)])
    assert_same(pieces(dxf()), box(0, 0, 10) - box(2, 2, 3, 2))


def test_blocks_that_cannot_be_read_are_named(space, dxf):
    square(space, 0, 0, 10)
    insert = space.add_blockref("feed", (10, 0))
    with pytest.raises(hs.ModelError, match="a block 'feed' that it lacks"):
        pieces(dxf())
    space.doc.add_xref_def("line.dxf", "feed")
    with pytest.raises(hs.ModelError, match=r"'feed' from another file, 'line\.dxf'; bind"):
        pieces(dxf())
    space.doc.blocks.new("self").add_blockref("self", (1, 0))
    insert.dxf.name = "self"
    with pytest.raises(hs.ModelError, match="'self', that contains itself"):
        pieces(dxf())


def test_copies_are_counted_first_and_only_if_wanted(space, dxf):
    square(space.doc.blocks.new("fill0"), 0, 0, 1, layer="fill")
    square(space.doc.blocks.new("pad0"), 0, 0, 1, layer="top")
    for n in range(1200):
        space.doc.blocks.new(f"pad{n + 1}").add_blockref(f"pad{n}", (1, 0))
    for n in range(30):
        array = space.doc.blocks.new(f"fill{n + 1}").add_blockref(f"fill{n}", (0, 0))
        array.grid((32_000, 32_000), (2, 2))
    space.add_blockref("fill30", (0, 0))
    space.add_blockref("pad1200", (0, 0))
    assert_same(pieces(path := dxf(), layer="top"), box(1200, 0, 1))
    with pytest.raises(hs.ModelError, match="over 1,000,000 copies"):
        pieces(path, layer="fill")


def test_handles_may_repeat_and_a_header_may_be_missing(tmp_path):
    tags = [(0, "SECTION"), (2, "ENTITIES")]
    for row in range(3):
        tags += [(0, "POLYLINE"), (5, "A0"), (8, "Größe"), (70, 1)]
        for x, y in rectangle(0, 3 * row, 8, 1):
            tags += [(0, "VERTEX"), (5, "B0"), (20, y), (10, x)]
        tags += [(0, "SEQEND"), (5, "C0")]
    text = "".join(f"{code}\n{value}\n" for code, value in [*tags, (0, "ENDSEC"), (0, "EOF")])
    (path := tmp_path / "slots.dxf").write_text(text, "cp1252")
    slots = shapely.union_all([box(0, 3 * row, 8, 1) for row in range(3)])
    assert_same(pieces(path, layer="größe"), slots)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (" 40\n2,5\n", "'2,5' for a number in the CIRCLE at line .* with decimal points"),
        (" 40\nnan\n", "'nan' for a number"),
        ("", "the CIRCLE at line .* lacks group 40"),
        (" 40\n", "for a group code"),
    ],
)
def test_a_faulty_number_is_not_mended(space, dxf, new, message):
    space.add_circle((0, 0), 2.625)
    with pytest.raises(hs.ModelError, match=message):
        pieces(dxf(" 40\n2.625\n", new))
