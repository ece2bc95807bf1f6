"""The whole model as a periodic network of events, and the exact timing of a schedule in it."""
