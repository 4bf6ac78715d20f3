"""How far back a site's readings go."""

from sqlalchemy import text

from geomon.store.database import Tx

# One step down the key for each channel, where a join would read every row.
_FIRST = text(
    "SELECT min((SELECT min(time_ms) FROM reading WHERE channel_id = channel.id)),"
    " min((SELECT first_ms FROM reading_pack WHERE channel_id = channel.id ORDER BY last_ms LIMIT 1))"
    " FROM channel WHERE site_id = :site"
)


def first_ms(tx: Tx, site_id: int) -> int | None:
    found: list[int | None] = list(tx.connection().execute(_FIRST, {"site": site_id}).one())
    return min((time_ms for time_ms in found if time_ms is not None), default=None)
