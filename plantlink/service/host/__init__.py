"""What the service needs of its computer: the lock, tasks, the compiled solver and systemd."""
