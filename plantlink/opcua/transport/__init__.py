"""Values by tag, over secure sessions. Nothing here knows what a tag means."""
