"""Look into a database, and tamper with it, behind geomon's back."""

from geomon.store.tables import metadata


def contents(ws, but=()):
    """Every row of every table."""
    with ws.db.read() as tx:
        return {
            table.name: tx.connection().execute(table.select().order_by(*table.primary_key)).all()
            for table in metadata().sorted_tables
            if table.name not in but
        }


def sql(ws, *statements):
    """Returns the rows of the last statement."""
    with ws.db.write() as tx:
        for statement in statements:
            result = tx.connection().exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


def unlock_audit(ws):
    """As the database's owner can."""
    if ws.db.path:
        sql(ws, "DROP TRIGGER audit_no_update", "DROP TRIGGER audit_no_delete")
    else:
        sql(ws, "DROP TRIGGER audit_no_change ON audit")
