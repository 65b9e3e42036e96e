"""Where the notebooks and data are: inside an installed wheel, or beside the package in a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

DATA = _ROOT / "data"
NOTEBOOKS = _ROOT / "notebooks"
TEMPLATE = DATA / "examples" / "my_paper"  # what `repro new` copies


def papers() -> list[str]:
    return sorted(path.parent.name for path in DATA.glob("*/paper.toml"))
