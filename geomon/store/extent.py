"""How far back a site's readings go."""

from sqlalchemy import text

from geomon.store.database import Tx

# One step down the key for each channel, where a join would read every row.
_FIRST = text(
    "SELECT min((SELECT min(time_ms) FROM reading WHERE channel_id = channel.id)) FROM channel WHERE site_id = :site"
)


def first_ms(tx: Tx, site_id: int) -> int | None:
    found: int | None = tx.connection().scalar(_FIRST, {"site": site_id})
    return found
