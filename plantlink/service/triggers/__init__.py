"""What sets a running service to work besides its page."""
