"""What Streamlit runs for every view."""

import streamlit as st

from geomon.dashboards import session
from geomon.monitor.sites import list_sites

for site in list_sites(session.visitor()):
    st.text(site.name)
