"""What Streamlit runs for every view."""

from geomon.dashboards.widgets.frame import run

run()
