#!/usr/bin/env python3
"""Usage: joining.py BUILD_DIRECTORY FOLDER...

Joins the sources under the folders into few files, and compiles those. That takes a third of the time, most of
which goes into the same headers and templates. Sources that do not compile together are left apart.
It rewrites the sources, and so runs only in a copy of the checkout.
"""
import json
import os
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable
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
    """Files of different folders, and files that define the same name, go into different batches."""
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


def compile_commands(build: Path) -> list[tuple[Path, dict[str, str]]]:
    commands = json.loads((build / "compile_commands.json").read_text())
    return [((build / command["file"]).resolve(), command) for command in commands]


def main(directory: str, *folders: str) -> None:
    if (TOP / ".git").exists():
        sys.exit("joining.py rewrites the sources. Run it in a copy of the checkout.")
    build = Path(directory).resolve()
    objects: dict[Path, list[str]] = defaultdict(list)
    for file, command in compile_commands(build):
        if any(file.is_relative_to(TOP / folder) for folder in folders):
            objects[file].append(command["output"])
    by_target: dict[object, list[Path]] = defaultdict(list)
    for file, outputs in objects.items():
        by_target[frozenset(Path(output).parent for output in outputs)].append(file)
    originals = {file: file.read_text() for file in objects}

    batches = [batch for files in by_target.values() for batch in batches_of(files) if len(batch) > 1]
    for first, *rest in batches:
        first.write_text(joined([first, *rest]))
        for file in rest:
            file.write_text("")
    wanted = [output for batch in batches for output in objects[batch[0]]]
    ninja = ["ninja", "-C", directory, "-k0", f"-j{CORES}", *wanted]
    output = subprocess.run(ninja, capture_output=True, text=True).stdout
    failed = set(re.findall(r"^FAILED: (?:\[.*?\] )?(\S+)", output, re.MULTILINE))
    for batch in batches:
        if failed & set(objects[batch[0]]):
            print(f"These do not compile together: {' '.join(file.name for file in batch)}")
            for file in batch:
                file.write_text(originals[file])


if __name__ == "__main__":
    main(*sys.argv[1:])
