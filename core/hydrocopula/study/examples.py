"""The studies that come with the package."""

import tomllib
from importlib import resources
from pathlib import Path

from hydrocopula.errors import HydrocopulaError, unknown_name
from hydrocopula.study.files import write_files

_FOLDER = resources.files("hydrocopula_resources") / "examples"


def example_titles() -> dict[str, str]:
    """Each example's title by its name, the simplest first."""
    names = sorted(
        (entry.name for entry in _FOLDER.iterdir() if entry.is_dir()), key=lambda name: (name != "dam", name)
    )
    return {name: tomllib.loads((_FOLDER / name / f"{name}.toml").read_text("utf-8"))["title"] for name in names}


def write_example(name: str, folder: Path) -> Path:
    """Copy an example into `folder` and return its study file. A file that was changed there is never replaced."""
    if name not in example_titles():
        raise unknown_name("example", name, example_titles())
    files = {entry.name: entry.read_bytes() for entry in (_FOLDER / name).iterdir()}
    for file, content in files.items():
        if (folder / file).is_file() and (folder / file).read_bytes() != content:
            raise HydrocopulaError(
                f"{folder / file} exists and differs from the example's. Choose another folder, or run your version "
                f"with: hydrocopula run {folder / name}.toml --out {folder}"
            )
    write_files(folder, files)
    return folder / f"{name}.toml"
