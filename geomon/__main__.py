"""`python -m geomon` is the `geomon` command."""

from geomon.monitor.cli.main import main

main()
