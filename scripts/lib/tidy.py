#!/usr/bin/env python3
"""Usage: tidy.py BUILD_DIRECTORY FILE...

Runs clang-tidy. Most of its time goes into the system's headers, so the files of a folder are checked at
once, in a temporary file. Files that do not pass together are halved until they do, or one file fails.
"""
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
CORES = len(os.sched_getaffinity(0))
TYPE = r"(?:struct|class|enum class|enum|using(?! namespace)|#define) (\w+)\b(?!::)"
FUNCTION_OR_VARIABLE = r"(?:TEST\w*\(|(?!namespace|using)\w[^=({\n]*?[ *&])(\w+)(?:\[\w*\])?(?: =|[({;,)])"
DEFINITION = re.compile(rf"^(?:template <.*> )?(?:{TYPE}|{FUNCTION_OR_VARIABLE})", re.MULTILINE)
ENUMERATORS = re.compile(r"^enum (?!class)[^{;]*\{([^}]*)", re.MULTILINE)


def names_in(source: str) -> set[str]:
    names = {"".join(groups) for groups in DEFINITION.findall(source)}
    return names | set(re.findall(r"\b[a-z]\w*", " ".join(ENUMERATORS.findall(source))))


def batches_of(files: Iterable[Path]) -> list[list[Path]]:
    """Keeps apart the files that seem to define the same name. A wrong guess costs time, and hides nothing."""
    batches: list[tuple[list[Path], set[str]]] = []
    for file in files:
        names = names_in(file.read_text())
        for batch, taken in batches:
            if batch[0].parent == file.parent and not taken & names:
                batch.append(file)
                taken |= names
                break
        else:
            batches.append(([file], names))
    return [batch for batch, _ in batches]


def joined(files: list[Path]) -> str:
    return "".join(f'#line 1 "../{file.relative_to(TOP)}"\n{file.read_text()}' for file in files)


class Tidy:
    def __init__(self, build: Path) -> None:
        self.build = build
        entries = json.loads((build / "compile_commands.json").read_text())
        self.commands: dict[Path, str] = {(build / entry["file"]).resolve(): entry["command"] for entry in entries}

    def flags_of(self, file: Path) -> list[str]:
        """A file that this configuration leaves out takes the flags of those around it."""
        nearest = max(self.commands, key=lambda known: len(os.path.commonpath([known, file])))
        words = shlex.split(self.commands[nearest])
        own = (word for word in words if word.startswith(("-I", "-isys", "-D", "-std")))
        return [f"-iquote{file.parent}", *own, f"-iquote{TOP / 'sys'}"]

    def complaints_about(self, files: list[Path]) -> str:
        flags = dict.fromkeys(flag for file in files for flag in self.flags_of(file))
        with tempfile.NamedTemporaryFile("w", suffix=".cpp") as together:
            together.write(joined(files))
            together.flush()
            source = together.name if len(files) > 1 else str(files[0])
            result = subprocess.run(["clang-tidy", "--quiet", f"--config-file={TOP / '.clang-tidy'}",
                                     rf"--header-filter=^(\.\.|{TOP})/", source, "--", *flags],
                                    cwd=self.build, capture_output=True, text=True)
        if result.returncode == 0:
            return ""
        if len(files) == 1:
            return result.stdout + result.stderr
        half = len(files) // 2
        return self.complaints_about(files[:half]) + self.complaints_about(files[half:])


def main(build: str, *names: str) -> int:
    batches = sorted(batches_of(Path(name).resolve() for name in names), key=len, reverse=True)
    with ThreadPoolExecutor(CORES) as pool:
        complaints = "".join(pool.map(Tidy(Path(build).resolve()).complaints_about, batches))
    print(complaints or f"clang-tidy finds nothing in {len(names)} files.")
    return int(bool(complaints))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
