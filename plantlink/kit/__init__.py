"""The PLC kit: the Structured Text of deploy/plc, fitted to one line and one programming tool."""

from plantlink.kit.contents import Kit, make_kit

__all__ = ["Kit", "make_kit"]
