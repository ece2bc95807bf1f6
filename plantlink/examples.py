"""The example lines, configuration and tag maps: `config/` in the repository."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
EXAMPLES = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"
