"""What a survey's file goes through before it is stored. A logger's file loads none of the adjustments."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest import Batch, File
from geomon.monitor.imports.benchmarks import lowered, on_stable_datum
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.stations.kept import Surveyed
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.readings import ImportRow

SAME_POSITION_M = 0.01  # repeated pointings at one prism agree better than this


def adjusted(
    tx: Tx, site: StoredSite, batches: Sequence[tuple[File, Batch]], options: ImportOptions
) -> list[tuple[File, Batch]]:
    """The same files in the same order, those of a level or a total station now holding adjusted readings.

    They must be the next imports of the site, each stored in its turn.
    """
    if any(batch.sights for _file, batch in batches):
        from geomon.monitor.imports.stations.survey import with_coordinates

        batches = with_coordinates(tx, site, batches, options)
    done = [(file, batch if batch.levelling else _finished(tx, site, batch, options)) for file, batch in batches]
    if any(batch.levelling for _file, batch in batches):
        from geomon.monitor.imports.levelling import elevations

        results = iter(elevations.adjusted(tx, site, batches, options))
        return [(file, next(results) if batch.levelling else batch) for file, batch in done]
    return done


def adjusted_again(tx: Tx, site: StoredSite, record: ImportRow, batch: Batch, options: ImportOptions) -> Batch:
    """What `adjusted` once made of an import's batch."""
    from geomon.monitor.imports.levelling import elevations

    if batch.levelling and (found := elevations.adjusted_again(tx, site, record, options)) is not None:
        return found
    return lowered(site.doc, _averaged(batch), options.structure, options.lowered_mm or "")


def _finished(tx: Tx, site: StoredSite, batch: Batch, options: ImportOptions) -> Batch:
    """A file that needs no adjustment, or has had it on a total station's references."""
    if isinstance(batch.sights, Surveyed):
        return batch
    return on_stable_datum(tx, site, _averaged(batch), options.structure)


def _averaged(batch: Batch) -> Batch:
    """A total station's repeated pointings as their mean. Those that disagree are left for the import to refuse."""
    if batch.format not in ("gsi", "m5") or not len(batch):
        return batch
    group = np.unique([batch.column, batch.wall_ms], axis=1, return_inverse=True)[1].ravel()
    mean_m = (np.bincount(group, batch.value) / np.bincount(group))[group]
    apart_m = np.abs(batch.value - mean_m)
    close = (np.bincount(group, apart_m > SAME_POSITION_M / 2) == 0)[group] & (apart_m > 1e-7)
    if not close.any():
        return batch
    names = listing(list(dict.fromkeys(batch.columns[number].instrument for number in batch.column[close])))
    text = _("{file}: measured more than once, so the mean is taken: {names}.", file=batch.file, names=names)
    value = np.where(np.isin(group, group[close]), mean_m.round(6), batch.value)
    return dataclasses.replace(batch, value=value, warnings=[*batch.warnings, text])
