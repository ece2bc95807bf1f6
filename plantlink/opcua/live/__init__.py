"""What a controller tells of its robots and loads. None of it decides anything."""
