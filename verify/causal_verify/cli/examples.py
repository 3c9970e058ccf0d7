"""``examples`` copies the manual's files, for those who have a wheel and no checkout."""

from pathlib import Path

from causal_verify.errors import InputError
from causal_verify.storage import make_folder

_PACKAGE = Path(__file__).parent.parent
#: A checkout has them at its top, and a wheel installs them beside the package.
_HOMES = (_PACKAGE.parent.parent / "examples", _PACKAGE.parent / "causal_verify_examples")


def copy_examples(folder: str) -> str:
    """Copy the files that the folder lacks, and say what was done."""
    home = _HOMES[_PACKAGE.parent.name != "verify"]
    if not home.is_dir():
        raise InputError(f"this installation lacks its examples, which belong in {home}")
    target, files = make_folder(folder), sorted(path for path in home.iterdir() if path.is_file())
    missing = [path for path in files if not (target / path.name).exists()]
    for path in missing:
        with (target / path.name).open("xb") as copy:
            copy.write(path.read_bytes())
    kept = f" {len(files) - len(missing)} were there already, and are left as they are."
    return f"Copied {len(missing)} example files to {folder}." + kept * (missing != files)
