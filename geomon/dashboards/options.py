"""Streamlit's settings."""

STREAMLIT_OPTIONS: dict[str, object] = {
    "browser.gatherUsageStats": False,
    "server.headless": True,
    "server.fileWatcherType": "none",
    "client.toolbarMode": "viewer",
    "client.showErrorDetails": "none",  # the server's log has them
    "client.showErrorLinks": False,
    "logger.level": "warning",  # Streamlit sets the web server's level too
    "runner.fastReruns": False,  # they stop the run in hand, and with it the click that began it
    "runner.magicEnabled": False,
    "theme.light.primaryColor": "#1f63b5",
    "theme.dark.primaryColor": "#3d84d9",
    "theme.headingFontSizes": ["1.75rem", "1.3rem", "1.1rem"],
}
