"""What every process of `forked` starts with."""

import gc
from importlib import import_module

from plantlink.cli import build_app
from plantlink.cli.garbage_collection import start_lightly

start_lightly()
build_app()
for name in ("pytest", "plantlink.web", "plantlink.cli.service_access"):
    import_module(name)
import_module("plantlink.service.host.compiling").load_solver()
gc.freeze()
