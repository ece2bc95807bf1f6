"""The steps of a request: plan, decide, download."""
