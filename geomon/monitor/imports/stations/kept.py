"""A file's sights, once they are adjusted and ready to be stored."""

from dataclasses import dataclass

from geomon.ingest import Batch
from geomon.ingest.stations.sights import Sights
from geomon.store import sights
from geomon.store.database import Tx
from geomon.store.tables.readings import ImportRow


@dataclass
class Surveyed(Sights):
    """One file's sights as they are kept: by instants and keys, in epochs and sets."""

    survey: int = 0
    continues: bool = False  # it has all the sights that are kept for its time, so what differs is only more complete


def keep_sights(tx: Tx, record: ImportRow, batch: Batch) -> None:
    if isinstance(batch.sights, Surveyed):
        sights.keep(tx, record, batch.sights.survey, batch.sights.names, batch.sights.table)


def continues(batch: Batch) -> bool:
    return isinstance(batch.sights, Surveyed) and batch.sights.continues
