"""Streamlit's settings."""

STREAMLIT_OPTIONS: dict[str, object] = {
    "browser.gatherUsageStats": False,
    "server.headless": True,
    "server.fileWatcherType": "none",
    "client.toolbarMode": "viewer",
    "runner.magicEnabled": False,
}
