"""A site's drawing."""

from geomon.store.database import Tx
from geomon.store.tables.drawings import DrawingRow


def find(tx: Tx, site_id: int) -> DrawingRow | None:
    return tx.get(DrawingRow, site_id)
