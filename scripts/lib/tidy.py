#!/usr/bin/env python3
"""Usage: tidy.py BUILD_DIRECTORY FILE...

Runs clang-tidy. Most of its time goes into the system's headers, so the files of a folder are joined and
checked at once. Files that do not pass together are checked again apart, and that verdict counts.
"""
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
TYPE = r"(?:struct|class|enum class|enum|using(?! namespace)|#define) (\w+)\b(?!::)"
FUNCTION_OR_VARIABLE = r"(?:TEST\w*\(|(?!namespace|using)\w[^=({\n]*?[ *&])(\w+)(?:\[\w*\])?(?: =|[({;,)])"
DEFINITION = re.compile(rf"^(?:template <.*> )?(?:{TYPE}|{FUNCTION_OR_VARIABLE})", re.MULTILINE)


@dataclass
class Batch:
    folder: Path
    files: list[Path] = field(default_factory=list)
    flags: dict[str, None] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)


def flags_by_file(build: Path) -> dict[Path, list[str]]:
    commands = json.loads((build / "compile_commands.json").read_text())
    return {(build / command["file"]).resolve():
            [word for word in shlex.split(command["command"]) if word.startswith(("-I", "-isystem", "-D", "-std"))]
            for command in commands}


def batches_of(files: list[Path], flags: dict[Path, list[str]]) -> list[Batch]:
    """Files that define the same name go into different batches."""
    batches: list[Batch] = []
    for file in files:
        names = {"".join(groups) for groups in DEFINITION.findall(file.read_text())}
        fitting = [batch for batch in batches if batch.folder == file.parent and not batch.names & names]
        if not fitting:
            batches.append(Batch(file.parent))
        batch = (fitting or batches[-1:])[0]
        batch.files.append(file)
        batch.names |= names
        # A file that this configuration leaves out takes the flags of those around it.
        nearest = max(flags, key=lambda known: len(os.path.commonpath([known, file]).split("/")))
        batch.flags |= dict.fromkeys([f"-iquote{file.parent}", *flags[nearest]])
    return batches


def complaints_about(files: list[Path], flags: list[str], build: Path) -> str:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as joined:
        joined.write("".join(file.read_text() for file in files))
        joined.flush()
        source = joined.name if len(files) > 1 else str(files[0])
        result = subprocess.run(["clang-tidy", "--quiet", f"--config-file={TOP / '.clang-tidy'}",
                                 rf"--header-filter=^(\.\.|{TOP})/", source, "--", *flags],
                                cwd=build, capture_output=True, text=True)
    if result.returncode == 0:
        return ""
    if len(files) == 1:
        return result.stdout + result.stderr
    reason = re.search("error: .*", result.stdout)
    print(f"Halving {len(files)} files of {files[0].parent.relative_to(TOP)}: {reason and reason[0]}", flush=True)
    half = len(files) // 2
    return complaints_about(files[:half], flags, build) + complaints_about(files[half:], flags, build)


def main(directory: str, *names: str) -> int:
    build = Path(directory).resolve()
    batches = batches_of([Path(name).resolve() for name in names], flags_by_file(build))
    batches.sort(key=lambda batch: -len(batch.files))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        complaints = "".join(pool.map(lambda batch: complaints_about(batch.files, [*batch.flags], build), batches))
    print(complaints or f"clang-tidy finds nothing in {len(names)} files.")
    return int(bool(complaints))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
