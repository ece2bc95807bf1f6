"""Tables on their way to the controller, its status, and the operator's buttons."""
