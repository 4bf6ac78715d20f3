"""Alembic's entry point. `migrate.configuration` hands over the connection and its transaction."""

from alembic import context

from geomon.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata(),
    render_as_batch=True,
    transactional_ddl=True,
    render_item=lambda kind, item, _context: "sa.String()" if type(item).__name__ == "AutoString" else False,
)
context.run_migrations()
