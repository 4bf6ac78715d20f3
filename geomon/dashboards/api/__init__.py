"""The HTTP interface for scripts and gateways."""

from geomon.dashboards.api.app import create_api

__all__ = ["create_api"]
