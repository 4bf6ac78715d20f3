"""A site's drawing."""

from geomon.monitor.store.database import Tx
from geomon.monitor.store.tables.drawings import DrawingRow


def find(tx: Tx, site_id: int) -> DrawingRow | None:
    return tx.get(DrawingRow, site_id)
