"""Builds the Python package for pip, as PEP 517 describes: CMake compiles it, and this packs the result.

It needs only the standard library, so that installing works offline under any Python. Its one setting,
`--config-settings library=PATH`, names a built libfactdex.a to link in place of compiling the engine.
"""

import base64
import hashlib
import io
import os
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ["pyproject.toml", "CMakeLists.txt", "LICENSE", "cmake", "include", "simd", "engine", "loader", "api",
           "bindings/python"]
# The stable ABI holds only forwards: the macros of later headers count on a later interpreter, whatever Py_LIMITED_API.
TAG = f"cp3{sys.version_info.minor}-abi3-" + re.sub(r"[-.]", "_", sysconfig.get_platform())

Settings = dict[str, str] | None


def version() -> str:
    return re.findall(r'#define FDX_VERSION "(.+)"', (ROOT / "include/factdex.h").read_text("utf-8"))[0]


def metadata() -> bytes:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = ["Metadata-Version: 2.1", f"Name: {project['name']}", f"Version: {version()}",
             f"Summary: {project['description']}", f"Requires-Python: {project['requires-python']}"]
    for extra, requirements in project["optional-dependencies"].items():
        lines.append(f"Provides-Extra: {extra}")
        lines += [f'Requires-Dist: {requirement}; extra == "{extra}"' for requirement in requirements]
    return "\n".join([*lines, ""]).encode()


def files_under(path: Path) -> list[Path]:
    found = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [file for file in found if file.is_file() and "__pycache__" not in file.parts]


def compile_package(build: Path, library: str | None) -> Path:
    options = {"FACTDEX_BUILD_PROGRAM": "OFF", "FACTDEX_BUILD_TESTS": "OFF", "FACTDEX_INSTALL": "OFF",
               "FACTDEX_PYTHON_REQUIRED": "ON", "FACTDEX_PYTHON_LIBRARY": library or "",
               "Python3_EXECUTABLE": sys.executable}
    subprocess.run(["cmake", "-S", str(ROOT), "-B", str(build), *(f"-D{name}={options[name]}" for name in options)],
                   check=True)
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
    subprocess.run(["cmake", "--build", str(build), "--target", "factdex_python", "--parallel", jobs], check=True)
    return build / "python"


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as build:
        package = compile_package(Path(build), (config_settings or {}).get("library"))
        files = {str(file.relative_to(package)): file.read_bytes() for file in files_under(package)}
    info = f"factdex-{version()}.dist-info"
    files[f"{info}/METADATA"] = metadata()
    files[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: factdex\nRoot-Is-Purelib: false\nTag: {TAG}\n".encode()
    files[f"{info}/RECORD"] = "".join([*map(record_line, files, files.values()), f"{info}/RECORD,,\n"]).encode()
    name = f"factdex-{version()}-{TAG}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w") as wheel:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Settings = None) -> str:
    """Without this, pip would compile everything just to learn the version."""
    info = Path(metadata_directory, f"factdex-{version()}.dist-info")
    info.mkdir()
    (info / "METADATA").write_bytes(metadata())
    return info.name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    stem = f"factdex-{version()}"
    with tarfile.open(Path(sdist_directory, f"{stem}.tar.gz"), "w:gz", format=tarfile.PAX_FORMAT) as archive:
        for file in (file for source in SOURCES for file in files_under(ROOT / source)):
            archive.add(file, f"{stem}/{file.relative_to(ROOT)}")
        entry = tarfile.TarInfo(f"{stem}/PKG-INFO")
        entry.size = len(metadata())
        archive.addfile(entry, io.BytesIO(metadata()))
    return f"{stem}.tar.gz"
