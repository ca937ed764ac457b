"""The control cards, followed as NEC-2 would."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

from .._errors import (
    MAX_FIELD_POINTS,
    MAX_RUNS,
    MAX_SEGMENT_LOADS,
    MAX_SEGMENTS_IN_ALL_SETUPS,
    DeckError,
)
from .._reading.cards import Card
from .._reading.dialects import AT_NODES, EX4_ON_WIRE, Dialect
from . import loads as _loads
from . import requests as _requests
from .environment import Environment
from .ground import PERFECT_GROUND
from .jobs import Feed, Job, Link, Setup
from .requests import CurrentElement, PlaneWave, Request
from .structure import Site, Structure

DEFAULT_FREQUENCY = 299.8e6
_NO_FILE = "no Green's function file is written; no other result is affected"

_NOT_COMPUTED = {
    "CP": "the maximum coupling is not computed",
    "LE": "the field along a line is not computed, but NE gives it",
    "LH": "the field along a line is not computed, but NH gives it",
}


class Plan:
    """What the control cards of all a deck's structures add up to."""

    def __init__(
        self, dialect: Dialect, frequencies: tuple[float, ...] | None, warnings: list[str]
    ) -> None:
        self.dialect, self.forced_frequencies, self.warnings = dialect, frequencies, warnings
        self.setups: list[Setup] = []
        self.jobs: list[Job] = []
        self.z0: float | None = None
        self.runs = 0
        self._spent: dict[str, int] = {}

    def spend(self, card: Card | None, what: str, amount: int, limit: int) -> None:
        self._spent[what] = self._spent.get(what, 0) + amount
        if self._spent[what] > limit:
            message = f"the deck asks for more than the limit of {limit:,} {what} in all; split it"
            raise card.error(message) if card else DeckError(message)


class Controls:
    """Follows one structure's control cards, and adds its setups and jobs to the plan."""

    def __init__(
        self, plan: Plan, structure: Structure, cards: list[Card], stored: "Controls | None"
    ) -> None:
        self._plan, self.structure, self._dialect = plan, structure, plan.dialect
        self.environment: Environment = Environment(plan.dialect)
        self.frequencies: tuple[float, ...] | None = plan.forced_frequencies
        # The FR card in force, or else the first that will be.
        self.tuner: Card | None = next((card for card in cards if card.name == "FR"), None)
        self._stored_loads: list[_loads.Placed] = []
        if stored:
            self.environment, self.frequencies = stored.environment, stored.frequencies
            self.tuner, self._stored_loads = stored.tuner, stored.all_loads()
        self._loads: dict[str, list[_loads.Placed]] = {"LD": [], "IS": []}
        self._links: list[Link] = []
        self._feeds: dict[Site, Feed] = {}
        self._incident: PlaneWave | CurrentElement | None = None
        self._requests: list[Request] = []
        self._selected: list[int] = []
        self._previous = ""
        # The first card of each group that no run has used yet.
        self._unused: dict[str, Card] = {}
        self._job: Job | None = None
        self._untuned_job: Job | None = None
        self._awaits_ground = any(card.name == "GN" and card.values[0] >= 0 for card in cards)
        self._first_job = len(plan.jobs)
        self.writer: Card | None = None
        self._follow(cards)

    def _follow(self, cards: list[Card]) -> None:
        for card in cards:
            if handler := self._HANDLERS.get(card.name):
                handler(self, card)
            # Cards that only steer printing do not end a group of LD or EX cards.
            if card.name not in ("PT", "MP"):
                self._previous = "NT" if card.name == "TL" else card.name
        if self._job is None or self._requests:
            self._execute(cards[-1] if cards else None)
        elif self._job is self._untuned_job and "FR" in self._unused:
            # xnec2c applies such a card, and nobody who wrote one wants only the default.
            message = "it comes after the requests, so they are answered again at its frequencies"
            self._unused["FR"].warn(message)
            self._requests = self._job.patterns + self._job.near_fields
            self._execute(self._unused["FR"])
        for card in self._unused.values():
            card.warn(
                "it has no effect, as in NEC-2, because it follows the last card that asks for "
                "results; move it above the XQ, RP, NE and NH cards"
            )
        self.environment.warn_of_unseen(self._unused.values())
        self._find_mininec()

    def hand_over(self) -> None:
        """A later structure has taken this one in by GF, which is all that WG was for."""
        assert self.writer
        plan, note = self._plan, self.writer.note(_NO_FILE)
        plan.warnings[:] = [message for message in plan.warnings if message != note]
        job = self._job
        if job and plan.jobs[-1:] == [job] and len(plan.jobs) == self._first_job + 1:
            setup = plan.setups[job.setup]
            if not (setup.feeds or setup.incident):
                del plan.jobs[-1], plan.setups[-1]
                plan.runs -= len(job.frequencies)

    def _find_mininec(self) -> None:
        """A round cliff of no size in perfect ground is how NEC spells MININEC's ground."""
        by_setup: dict[int, list[Job]] = {}
        for job in self._plan.jobs[self._first_job :]:
            by_setup.setdefault(job.setup, []).append(job)
        for number, jobs in by_setup.items():
            setup = self._plan.setups[number]
            soils = {r.terrain and r.terrain.everywhere for job in jobs for r in job.patterns}
            soil = soils.pop() if len(soils) == 1 else None
            if soil and setup.feeds and setup.ground == PERFECT_GROUND:
                ground = replace(setup.ground, patterns=soil)
                self._plan.setups[number] = replace(setup, ground=ground)
                for job in jobs:
                    job.patterns = [replace(request, terrain=None) for request in job.patterns]

    @property
    def _design_frequency(self) -> float:
        """Where traps and lossy permittivities are fixed: the deck's own first frequency, so that
        frequency= does not change the antenna."""
        if self.tuner and self.tuner.values[4] > 0:
            return self.tuner.values[4] * 1e6
        return (self.frequencies or (DEFAULT_FREQUENCY,))[0]

    def _starts_group(self, card: Card, group: str) -> bool:
        if self._previous == group:
            return False
        if (earlier := self._unused.get(group)) and card.values[0] != -1:
            card.warn(
                f"it replaces the group of cards from line {earlier.line}, as in NEC-2; to keep "
                "both, put them on adjacent lines"
            )
        self._unused[group] = card
        return True

    def _frequency(self, card: Card) -> None:
        self.tuner = card
        if self._plan.forced_frequencies is None:
            self.frequencies = _requests.frequencies(card)
            self._plan.spend(card, "frequencies", len(self.frequencies), MAX_RUNS)
            self._unused["FR"] = card

    def _medium(self, card: Card) -> None:
        if self.environment.read(card, self.structure):
            self._unused["UM" if card.name == "UM" else "GN"] = card
            self._awaits_ground = self._awaits_ground and card.name == "UM"

    def _load(self, card: Card) -> None:
        loads, cancels = self._loads[card.name], card.integer(0) == -1
        if self._starts_group(card, card.name) or cancels:
            loads.clear()
        if not cancels and (load := _loads.placed(card, self.structure, self._dialect)):
            self._plan.spend(card, "loaded segments", len(load.segments), MAX_SEGMENT_LOADS)
            loads.append(load)

    def _link(self, card: Card) -> None:
        cancels = card.values[1] == -1 and not any(card.values[2:])
        if self._starts_group(card, "NT") or cancels:
            self._links.clear()
        if cancels:
            return
        if card.name == "TL" and card.values[4] == 0:
            raise card.error("a line needs an impedance, in its fifth field")
        if card.name == "TL" and card.values[5] < 0:
            card.warn(
                f"its length, {card.values[5]:g} m, is negative, so it is taken as the distance "
                "between its ends, as in NEC-2"
            )
        first, second = (self.structure.site(card, field, self._dialect) for field in (0, 2))
        self._links.append(Link(card, (first, second)))

    def _excite(self, card: Card) -> None:
        kind = card.integer(0)
        if not 0 <= kind <= 6:
            raise card.error(f"there is no excitation of type {kind}; the types are 0 to 6")
        if self._starts_group(card, "EX"):
            self._feeds, self._incident = {}, None
        in_space = kind in (1, 2, 3) or (kind == 4 and not self._dialect.has(EX4_ON_WIRE))
        if self._incident or (in_space and self._feeds):
            card.warn(
                "a plane wave or an elementary current acts alone, as in NEC-2, so this replaces "
                "the EX cards above"
            )
            self._feeds, self._incident = {}, None
        if not in_space:
            self._add_feed(card, kind)
        elif kind == 4:
            self._incident = _requests.current_element(card)
        else:
            self._incident = _requests.plane_wave(card, self._dialect)

    def _add_feed(self, card: Card, kind: int) -> None:
        if card.integer(3) == 2 and not self._dialect.has(AT_NODES, card):
            card.warn("a 2 in the fourth field names a segment's end only in NEC-5; it is ignored")
        site, value = self.structure.site(card, 1, self._dialect), complex(*card.values[4:6])
        value = value if abs(value) >= 1e-20 else 1
        if earlier := self._feeds.get(site):
            if self._dialect.has(AT_NODES) and kind == earlier.kind == 0:
                card.warn(f"it is in series with the source of line {earlier.card.line}, so the "
                          "two are reported as one")  # fmt: skip
                value += earlier.value
            else:
                card.warn(f"it replaces the source that line {earlier.card.line} put there")
        self._feeds[site] = Feed(site, kind, value, card)

    def _pattern(self, card: Card) -> None:
        if request := _requests.pattern(card):
            self._requests.append(request)
        self._execute_if_excited(card)

    def _near_field(self, card: Card) -> None:
        # xnec2c writes a card of zeros to mean no request.
        if any(card.values):
            self._requests.append(_requests.near_field(card, self._dialect))
            if self._job or len(self.frequencies or ()) <= 1:
                self._execute_if_excited(card)

    def _run(self, card: Card) -> None:
        if request := _requests.cuts(card):
            self._requests.append(request)
        self._execute_if_excited(card)

    def _select(self, card: Card) -> None:
        option, tag, first, last = (round(card.field(n)) for n in range(4))
        self._selected = []
        if option < 0 or first <= 0:
            return
        if self.structure.has_tag(tag):
            self._selected = list(self.structure.tagged(card, tag)[first - 1 : last or first])
            self._plan.spend(card, "segments", len(self._selected), MAX_SEGMENTS_IN_ALL_SETUPS)
        if not self._selected:
            card.warn("it names no segment that the model has, so is ignored")

    def _reference(self, card: Card) -> None:
        if card.values[0] > 0:
            self._plan.z0 = card.values[0]

    def _write(self, card: Card) -> None:
        self.writer = card
        card.warn(_NO_FILE)

    def _other_medium(self, card: Card) -> None:
        if card.field(4) or card.field(5):
            card.warn("nec2++'s own permittivity and permeability for space are ignored")

    def _not_computed(self, card: Card) -> None:
        card.warn(f"{_NOT_COMPUTED[card.name]}; no other result is affected")

    def _execute_if_excited(self, card: Card) -> None:
        if self._feeds or self._incident:
            self._execute(card)

    @property
    def _directions(self) -> int:
        return self._incident.directions.size if isinstance(self._incident, PlaneWave) else 1

    def _execute(self, card: Card | None) -> None:
        if self._job is None or self._unused:
            self._start_job(card)
        job = self._job
        assert job is not None
        runs = len(job.frequencies) * self._directions
        for request in self._requests:
            self._plan.spend(request.card, "field points", runs * request.size, MAX_FIELD_POINTS)
            seen = self.environment.seen_by(request, self._design_frequency)
            (job.near_fields if request.is_near else job.patterns).append(seen)
        self._requests.clear()
        if self._selected and self._incident:
            self._plan.spend(card, "field points", runs * len(self._selected), MAX_FIELD_POINTS)
            job.selected = sorted({*job.selected, *self._selected})

    def _start_job(self, card: Card | None) -> None:
        plan = self._plan
        if self.frequencies is None:
            message = "no FR card comes before the solve, so it is at NEC-2's default, 299.8 MHz"
            plan.warnings.append(message)
        if self._job is None or self._unused.keys() - {"FR"}:
            setup = self._setup(card)
            if not plan.setups or setup != plan.setups[-1]:
                plan.setups.append(setup)
        self._unused.clear()
        job = Job(len(plan.setups) - 1, self.frequencies or (DEFAULT_FREQUENCY,))
        last = self._job
        if not last or (job.setup, job.frequencies) != (last.setup, last.frequencies):
            runs = len(job.frequencies) * self._directions
            plan.spend(card, "runs", runs, MAX_RUNS)
            plan.runs += runs
            plan.jobs.append(job)
            self._job = job
            self._untuned_job = None if self.frequencies else job

    def all_loads(self) -> list[_loads.Placed]:
        """For a structure that takes this one in, and has not its symmetry."""
        own = [*self._loads["LD"], *self._loads["IS"]]
        return self._stored_loads + _loads.on_every_copy(own, self.structure)

    def _setup(self, card: Card | None) -> Setup:
        self._plan.spend(card, "segments", self.structure.size, MAX_SEGMENTS_IN_ALL_SETUPS)
        hertz = self._design_frequency
        self._loads["LD"] = [load.fixed_at(hertz) for load in self._loads["LD"]]
        loads = (*self._stored_loads, *self._loads["LD"], *self._loads["IS"])
        if self._job:
            carried = sum(len(load.segments) for load in loads) + len(self._links)
            self._plan.spend(card, "loaded segments", carried, MAX_SEGMENT_LOADS)
        feeds = tuple(self._feeds.values())
        for feed in feeds if len(feeds) > 1 else ():
            if abs(complex(*feed.card.values[4:6])) < 1e-20:
                feed.card.warn("a source of 0 is taken as 1, as in NEC-2")
        ground, links = self.environment.ground(hertz), tuple(self._links)
        awaits = self._awaits_ground and ground.is_absent
        return Setup(self.structure, ground, loads, links, feeds, self._incident, awaits)

    _HANDLERS: ClassVar[dict[str, Callable[[Any, Card], None]]] = {
        "FR": _frequency,
        "GN": _medium,
        "GD": _medium,
        "UM": _medium,
        "LD": _load,
        "IS": _load,
        "TL": _link,
        "NT": _link,
        "EX": _excite,
        "RP": _pattern,
        "NE": _near_field,
        "NH": _near_field,
        "XQ": _run,
        "PT": _select,
        "Z0": _reference,
        "ZO": _reference,
        "WG": _write,
        "MP": _other_medium,
    } | dict.fromkeys(_NOT_COMPUTED, _not_computed)
