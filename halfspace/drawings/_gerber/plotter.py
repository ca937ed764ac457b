"""Carrying out a Gerber file's commands."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely

from .._areas import filled, painted, united
from .._copies import Reference, affine, direction, placed
from .._curves import arc, xy
from .._drawing import Doubts, Drawing, Refusal, Shapes
from .._limits import Tally
from . import apertures
from .artwork import Artwork
from .commands import commands, number
from .coordinates import NumberFormat, mismatch, quadrant_centre, sweep_of

_METRES = {"MM": 1e-3, "IN": 0.0254}
_VALUE = r"([-+]?(?:\d+\.?\d*|\.\d+))"
_FIELD = re.compile(f"([NGXYIJDM]){_VALUE}")
# In metres. No board has a detail so small.
_SPECK = 1e-6
_DRAW, _MOVE, _FLASH = 1, 2, 3
# Names, attributes of objects, and old commands in the forms that change nothing.
_IDLE = re.compile(r"(?:IN|LN|TO|PF).*|IPPOS|ICAS|ASAXBY|MI(?:[AB]0)*|SF(?:[AB]0*1(?:\.0*)?)*")


@dataclass(frozen=True)
class _Aperture:
    """`shapes` gives it as it draws and as it flashes. It is built only if it is used."""

    template: str
    shapes: Callable[[], tuple[Shapes, Shapes]]
    is_profile: bool


def read(data: bytes) -> Drawing:
    plotter = _Plotter()
    for line, command, extended in commands(data):
        try:
            plotter.obey(line, command, extended)
        except (ValueError, ArithmeticError, IndexError) as error:
            raise ValueError(f"line {line}, {command[:40]!r}: {error}") from error
    return plotter.drawing()


class _Plotter:
    def __init__(self) -> None:
        self._doubts, self._tally, self._place = Doubts(), Tally(), ""
        self._format: NumberFormat | None = None
        self._metres: float | None = None
        self._macros: dict[str, list[str]] = {}
        self._apertures: dict[int, _Aperture | Artwork] = {}
        self._aperture: int | None = None
        self._is_profile = self._ended = self._has_moved = False
        # The open blocks, each with its aperture's number or its rows of repeats.
        self._open: list[tuple[Artwork, int | list]] = [(Artwork(), 0)]
        self._contour: list[complex] | None = None
        self._at, self._operation, self._sense = 0j, _MOVE, 0
        self._one_quadrant: bool | None = None
        self._dark, self._mirror, self._angle, self._scale = True, "N", 0.0, 1.0
        self._image_angle, self._image_shift = 0.0, 0j

    def obey(self, line: int, command: str, extended: bool) -> None:
        self._place = f"line {line}"
        if self._ended:
            if extended or not re.fullmatch(r"M\d+", command):
                raise Refusal(f"goes on after its end, at {self._place}; give each layer a file")
        elif extended:
            self._set(command[:2], command[2:])
        else:
            self._word(command)

    def drawing(self) -> Drawing:
        if not self._ended:
            raise Refusal("is cut short, or is not Gerber, since it has no M02; export it again")
        self._end_repeat()
        if len(self._open) > 1 or self._contour is not None:
            raise ValueError("it ends within a block or a region")
        artwork = self._open[0][0]
        if self._format is None or not artwork.items:
            raise Refusal("holds no shapes")
        artwork.require_small()
        areas, dark = artwork.flattened()
        turn = direction(self._image_angle)
        metal = placed([painted(areas, dark)], affine(turn, turn * self._image_shift)[None])
        polygons = united(metal, self._format.grid, speck=_SPECK / (self._metres or 1.0))
        return Drawing(self._metres, polygons, doubts=self._doubts.messages())

    def _set(self, code: str, rest: str) -> None:
        match code:
            case "FS":
                self._format = NumberFormat.stated(code + rest)
            case "MO" if rest.strip() in _METRES:
                self._set_unit(_METRES[rest.strip()])
            case "AM":
                name, *body = rest.split("*")
                self._macros[name.strip()] = body
            case "AD":
                self._define("".join(rest.split()))
            case "LP" if rest in ("D", "C"):
                self._dark = rest == "D"
            case "LM" if rest in ("N", "X", "Y", "XY"):
                self._mirror = rest
            case "LR":
                self._angle = number(rest)
            case "LS" if number(rest) > 0:
                self._scale = number(rest)
            case "AB":
                self._block(rest)
            case "SR":
                self._repeat(rest)
            case "TF" | "TA" | "TD":
                self._attribute(code, *rest.split(","))
            case "IP" if rest == "NEG":
                self._attribute("TF", ".FilePolarity", "Negative")
            case "IR":
                self._image_angle = number(rest)
            case "OF" if match := re.fullmatch(f"(?:A{_VALUE})?(?:B{_VALUE})?", rest):
                self._image_shift = complex(*(number(part or "0") for part in match.groups()))
            case _ if not _IDLE.fullmatch(code + rest):
                raise Refusal(
                    f"has the command {(code + rest)[:40]!r}, at {self._place}, which is obsolete "
                    "or unknown; export it as plain RS-274X or X2, not mirrored or scaled"
                )

    def _set_unit(self, metres: float) -> None:
        if self._metres not in (None, metres):
            if self._has_moved:
                raise Refusal(f"changes its unit at {self._place}; export it again")
            self._doubts.add(
                "states both inches and millimetres, and is read in the later, at {}; check its "
                "size, or give unit=",
                self._place,
            )
        self._metres = metres

    def _attribute(self, code: str, name: str, value: str = "", *_: str) -> None:
        if code != "TF":
            if name in ("", ".AperFunction"):
                self._is_profile = code == "TA" and value == "Profile"
        elif (name, value) == (".FilePolarity", "Negative"):
            self._doubts.add(
                "is a negative, so its shapes are openings in the copper; call as_slots() on it, "
                "or export it as a positive"
            )
        elif name == ".FileFunction" and value not in ("Copper", "Other"):
            self._doubts.add("says that it holds {}, and not copper; check the file", repr(value))

    def _define(self, text: str) -> None:
        if not (match := re.fullmatch(r"D(\d+)([^,]+)(?:,(.*))?", text)) or int(match[1]) < 10:
            raise ValueError("an aperture needs a number from 10 up, and a shape")
        template, tally = match[2], self._tally
        sizes = re.split("[Xx]", (match[3] or "").strip(","))
        body = self._macros.get(template)
        if body is None and template not in ("C", "R", "O", "P"):
            raise Refusal(
                f"uses a macro {template!r} that it lacks, at {self._place}; export it again"
            )

        @cache
        def shapes() -> tuple[Shapes, Shapes]:
            numbers = [number(size) for size in sizes if size]
            if body is None:
                return apertures.standard(template, numbers)
            return (apertures.from_macro(body, numbers, tally),) * 2

        self._apertures[int(match[1])] = _Aperture(template, shapes, self._is_profile)

    def _block(self, text: str) -> None:
        if text:
            self._open.append((Artwork(), int(text.removeprefix("D"))))
            return
        self._end_repeat()
        artwork, aperture = self._open.pop()
        if not self._open or not isinstance(aperture, int):
            raise ValueError("no block is open")
        self._apertures[aperture] = artwork

    def _repeat(self, text: str) -> None:
        self._end_repeat()
        match = re.fullmatch(rf"(?:X(\d+))?(?:Y(\d+))?(?:I{_VALUE})?(?:J{_VALUE})?", text)
        if not match or 0 in (counts := [int(count or 1) for count in match.groups()[:2]]):
            raise ValueError("its repeats are not stated rightly")
        steps = np.diag([number(step or "0") for step in match.groups()[2:]])
        if counts != [1, 1]:
            self._open.append((Artwork(), list(zip(counts, steps, strict=True))))

    def _end_repeat(self) -> None:
        artwork, rows = self._open[-1]
        if isinstance(rows, list):
            self._open.pop()
            self._open[-1][0].add_copies(Reference(artwork, np.eye(3), rows), True)

    def _word(self, word: str) -> None:
        fields = _FIELD.findall(word)
        stated = {letter: value for letter, value in fields if letter != "G"}
        modes = [value for letter, value in fields if letter == "G"]
        if "".join(map("".join, fields)) != word or len(stated) + len(modes) < len(fields):
            raise ValueError("it is no command")
        x, y, i, j, code, end = map(stated.get, "XYIJDM")
        for mode in modes:
            self._set_mode(int(mode))
        operation = int(code) if code else None
        if operation is not None and operation >= 10 and not (x or y):
            self._aperture = operation
        elif operation is not None or x or y or i or j:
            if self._format is None:
                raise Refusal("does not state its format of numbers; export it as RS-274X or X2")
            # Older files leave out an operation that is the same as the last.
            self._operation = self._operation if operation is None else operation
            offset = complex(self._format.value(i, 0), self._format.value(j, 1))
            self._operate(self._format.point(x, y, self._at), offset, self._format.grid)
        if end is not None and int(end) != 1:
            if int(end) not in (0, 2, 30):
                raise ValueError("it is no command")
            self._ended = True

    def _set_mode(self, mode: int) -> None:
        if mode in (1, 2, 3):
            self._sense = (0, -1, 1)[mode - 1]
        elif mode in (36, 37):
            self._end_contour()
            self._contour = [] if mode == 36 else None
        elif mode in (74, 75):
            self._one_quadrant = mode == 74
        elif mode in (70, 71):
            self._set_unit(_METRES["IN" if mode == 70 else "MM"])
        elif mode in (90, 91):
            if self._format is not None:
                self._format.incremental = mode == 91
        elif mode not in (4, 54, 55):
            raise ValueError(f"G{mode} is not known")

    def _operate(self, to: complex, offset: complex, grid: float) -> None:
        start, self._at, self._has_moved = self._at, to, True
        if self._operation == _MOVE:
            self._end_contour()
        elif self._operation == _FLASH and self._contour is None:
            self._flash()
        elif self._operation != _DRAW:
            raise ValueError(f"D{self._operation:02} has no meaning here")
        else:
            centre, sweep = self._arc(start, to, offset, grid)
            if self._contour is None:
                self._draw(start, centre, sweep)
            else:
                points = arc(start, to, centre, sweep).tolist() if sweep else [start, to]
                self._tally.add(points=len(points) - 1)
                self._contour += points[bool(self._contour) :]

    def _arc(
        self, start: complex, stop: complex, offset: complex, grid: float
    ) -> tuple[complex, float]:
        """The centre and the sweep, which is zero for a line."""
        if not self._sense or not offset:
            return start, 0.0
        centre, allowed = start + offset, 0.01 * abs(offset) + 4 * grid
        # With neither G74 nor G75, the first holds wherever it can.
        unstated = self._one_quadrant is None and min(offset.real, offset.imag) >= 0
        if unstated and start == stop:
            self._doubts.add(
                "has an arc that ends where it starts, at {}, and is read as a dot; if it is a "
                "circle, the file needs G75",
                self._place,
            )
        if self._one_quadrant or unstated:
            # Rounding can put the end of a tiny arc just behind its start.
            if abs(stop - start) <= 4 * grid:
                return start, 0.0
            near = quadrant_centre(start, stop, offset, self._sense)
            if near is not None and (not unstated or mismatch(start, stop, near) <= allowed):
                centre = near
            elif not unstated:
                raise ValueError("an arc is over 90°, which needs G75")
        if mismatch(start, stop, centre) > allowed:
            self._doubts.add(
                "has an arc whose ends are not on one circle, at {}, which is read as a spiral; "
                "check its shape",
                self._place,
            )
        return centre, sweep_of(start, stop, centre, self._sense)

    def _end_contour(self) -> None:
        if not self._contour:
            return
        points, self._contour = self._contour, []
        if self._format is not None and abs(points[0] - points[-1]) > 2 * self._format.grid:
            self._doubts.add(
                "has a region that is open, at {}, which is closed by a line; check its shape",
                self._place,
            )
        self._tally.add(shapes=1)
        self._open[-1][0].add_area(filled(xy(points)), self._dark)

    def _selected(self) -> _Aperture | Artwork:
        if self._aperture not in self._apertures:
            which = (
                "no aperture" if self._aperture is None else f"D{self._aperture}, which it lacks"
            )
            raise Refusal(
                f"draws with {which}, at {self._place}; export it as RS-274X or X2, which hold "
                "their apertures"
            )
        aperture = self._apertures[self._aperture]
        if isinstance(aperture, _Aperture) and aperture.is_profile:
            self._doubts.add(
                "has the board's outline among its copper, at {}, which is read as metal; export "
                "the copper alone",
                self._place,
            )
        return aperture

    def _transformation(self, to: complex) -> Shapes:
        """Mirroring comes before turning."""
        flip = -1 if "X" in self._mirror else 1
        return affine(flip * self._scale * direction(self._angle), to, self._mirror in ("X", "Y"))

    def _flash(self) -> None:
        aperture, matrix = self._selected(), self._transformation(self._at)
        if isinstance(aperture, Artwork):
            self._open[-1][0].add_copies(Reference(aperture, matrix), self._dark)
        elif not (shape := aperture.shapes()[1]).is_empty:
            self._add(placed([shape], matrix[None])[0])

    def _draw(self, start: complex, centre: complex, sweep: float) -> None:
        aperture = self._selected()
        if not isinstance(aperture, Artwork) and aperture.shapes()[0].is_empty:
            return
        convex = ("C",) if sweep else ("C", "R", "O", "P")
        if isinstance(aperture, Artwork) or aperture.template not in convex:
            raise Refusal(
                f"draws with D{self._aperture}, at {self._place}, which can only be flashed; "
                "export it with regions in place of such tracks"
            )
        pen = aperture.shapes()[0]
        if sweep:
            diameter = 2 * self._scale * shapely.bounds(pen)[2]
            self._add(apertures.drawn_round(diameter, start, self._at, centre, sweep))
        else:
            pen = placed([pen], self._transformation(0)[None])[0]
            self._add(apertures.drawn(pen, start, self._at))

    def _add(self, area: Shapes) -> None:
        self._tally.add(shapes=1, points=int(shapely.get_num_coordinates(area)))
        self._open[-1][0].add_area(area, self._dark)
