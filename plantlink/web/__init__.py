"""The operator's page and its HTTP API."""

from plantlink.web.page.demo import Demo
from plantlink.web.server import open_page

__all__ = ["Demo", "open_page"]
