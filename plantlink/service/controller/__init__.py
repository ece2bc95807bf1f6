"""The controller as the service sees it: polls, the tables that it holds, and its triggers."""
