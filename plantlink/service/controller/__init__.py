"""The controller as the service sees it: its polls, and the tables that it holds."""
