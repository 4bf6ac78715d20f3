"""What an adjustment has to say, gathered by cause over any number of epochs."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from geomon.common import formats
from geomon.common.arrays import Bools
from geomon.common.clock import to_datetime
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.sights import Table
from geomon.engineering.stations.epochs import Part
from geomon.engineering.stations.squares import Model
from geomon.ingest.batch import place
from geomon.monitor.rounds.solve import Piece, adjusted_piece
from geomon.site.total_station import LEAST_REFERENCES


@dataclass
class _Cause:
    """How often, and the first time."""

    text: str
    where: str
    count: int = 0


@dataclass
class Findings:
    names: list[str]
    model: Model
    files: Mapping[int, str]  # by source
    zone: tzinfo | None = None  # None for a network that belongs to no site
    epochs: int = 0
    solved: int = 0
    _causes: dict[object, _Cause] = field(default_factory=dict)
    _loose: Counter[str] = field(default_factory=Counter)

    def add(self, piece: Piece) -> None:
        points, count = piece.found.points, len(piece.time_ms)
        placed = np.isfinite(points["xyz_m"][:, 0])
        new = points["part"] == Part.NEW
        solved = np.bincount(points["epoch"][placed & new], minlength=count) > 0
        solved = (solved | (np.bincount(points["epoch"][new], minlength=count) == 0)) & ~piece.gross
        self.epochs, self.solved = self.epochs + count, self.solved + int(solved.sum())
        self._of_epochs("gross", piece, piece.gross, lambda epoch: self._misfit(piece, epoch))
        self._of_epochs("singular", piece, ~solved & ~piece.gross, lambda epoch: self._singular(piece, epoch))
        self._of_epochs("poor", piece, piece.poor & solved, lambda epoch: self._poor(piece, epoch))
        self._moved(piece, points[(points["part"] == Part.MOVED) & placed & solved[points["epoch"]]])
        few = solved & ~piece.poor & (piece.held < LEAST_REFERENCES)
        self._of_epochs("few", piece, few if self.zone else few[:0], lambda epoch: too_few(int(piece.held[epoch])))
        sights = piece.found.sights
        texts = (
            (piece.found.scattered, _("the pointings at {name} disagree with one another, and are left out.")),
            (piece.found.blunder, _("a sight to {name} disagrees with the network, and is left out.")),
        )
        for which, text in texts:
            targets, first, counts = np.unique(sights["target"][which], return_index=True, return_counts=True)
            for target, sight, times in zip(targets.tolist(), sights[which][first], counts.tolist(), strict=True):
                self._note((text, target), text.format(name=self.names[target]), sight, times)
        self._loose.update(self.names[point] for point in points["point"][~placed & solved[points["epoch"]]].tolist())

    @property
    def lines(self) -> list[str]:
        found = []
        for cause in self._causes.values():
            often = _("Rounds: {count} of {all}.", count=cause.count, all=self.epochs) if self.epochs > 1 else ""
            found.append(f"{cause.where}: {cause.text} {often}".strip())
        if self._loose:
            text = _("Too few sights to fix these points, so they have no position: {names}.")
            found.append(text.format(names=listing(list(self._loose))))
        return found

    def _note(self, cause: object, text: str, sight: np.void, count: int) -> None:
        where = place(self.files[int(sight["source"])], int(sight["row"]))
        where += f", {formats.instant(to_datetime(sight['time_ms'], self.zone))}" if self.zone else ""
        self._causes.setdefault(cause, _Cause(text, where)).count += count

    def _of_epochs(self, cause: str, piece: Piece, which: Bools, text: Callable[[int], str]) -> None:
        if which.any():
            epoch = int(which.argmax())
            first = piece.sights[piece.sights["epoch"].searchsorted(epoch)]
            self._note(cause, "" if cause in self._causes else text(epoch), first, int(which.sum()))

    def _moved(self, piece: Piece, moved: Table) -> None:
        for point in np.unique(moved["point"]).tolist():
            own = moved[moved["point"] == point]
            apart_mm = np.nan_to_num(own["xyz_m"][-1] - piece.known_m[own["epoch"][-1], point]) * 1000
            east, north, up = (formats.number(part, 1, signed=True) for part in apart_mm)
            text = _(
                "reference {name} has moved, or its coordinates are wrong, so it is left out. "
                "It is last found {east} mm east, {north} mm north and {up} mm up.",
                name=self.names[point],
                east=east,
                north=north,
                up=up,
            )
            self._note(("moved", point), text, own[0], len(own))
            self._causes["moved", point].text = text

    def _known(self, piece: Piece, epoch: int) -> list[str]:
        own = piece.sights[piece.sights["epoch"] == epoch]
        points = np.union1d(own["station"], own["target"])
        return [self.names[point] for point in points[np.isfinite(piece.known_m[epoch, points, 0])].tolist()]

    def _singular(self, piece: Piece, epoch: int) -> str:
        return _(
            "the network is singular: its sights do not fix it. A station needs directions and distances to two "
            "known points, or directions to three that are not on one circle with it. Known points sighted: {names}.",
            names=listing(self._known(piece, epoch)) or "–",
        )

    def _poor(self, piece: Piece, epoch: int) -> str:
        fit = piece.found.fits[epoch]
        return _(
            "the sights fit the known points {ratio} times worse than assumed, by up to {size} mm, and no single "
            "point accounts for it. Check the coordinates, the prism constants and the instrument's accuracy.",
            ratio=formats.number(fit["sigma0"], 1),
            size=formats.number(fit["misfit_m"] * 1000, 1),
        )

    def _misfit(self, piece: Piece, epoch: int) -> str:
        """Try the usual mistakes, to name the one that was made."""
        own, known_m = piece.sights[piece.sights["epoch"] == epoch].copy(), piece.known_m[epoch : epoch + 1]
        own["epoch"] = 0
        swapped_m = known_m[..., [1, 0, 2]]
        mistakes = {
            _("east and north are swapped in the known points. x_m is the easting, and y_m the northing."): swapped_m,
            _("the known points seem to be in millimetres, not metres."): known_m / 1000,
        }
        for text, tried_m in mistakes.items():
            tried = adjusted_piece(own, piece.time_ms[:1], tried_m, replace(self.model, hold_all=False))
            if not tried.gross[0] and tried.found.fits["freedom"][0] > 0.5:
                return text
        return _(
            "the sights miss the known points by up to {size} m, so they give no position. Check the names and "
            "coordinates of {names}, and the unit of the angles.",
            size=formats.number(piece.found.fits["misfit_m"][epoch], 2),
            names=listing(self._known(piece, epoch)),
        )


def too_few(count: int) -> str:
    return _(
        "good references: {count}. It takes three to tell that none has moved, so these positions are in doubt.",
        count=count,
    )
