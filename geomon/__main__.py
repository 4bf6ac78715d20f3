"""`python -m geomon` is the `geomon` command."""

from geomon.cli.main import program

program()
