"""Print every speed target beside its peer: ``python -m benchmarks [WORD ...]`` runs the cases that match."""

import importlib
import json
import os
import pkgutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.harness import Case, Missing

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def _cases(topic: str) -> list[Case]:
    return getattr(importlib.import_module(f"benchmarks.{topic}"), "CASES", [])


def _peak_megabytes() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def _run_here(topic: str, index: str, side: str) -> None:
    try:
        answer = getattr(_cases(topic)[int(index)], side)()
    except Missing as missing:
        print(json.dumps({"skipped": str(missing)}))
        return
    seconds, remark = answer if isinstance(answer, tuple) else (answer, "")
    print(json.dumps({"seconds": seconds, "remark": remark, "megabytes": _peak_megabytes()}))


def _run_apart(topic: str, index: int, side: str) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks", "--one", topic, str(index), side]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, env=os.environ | ONE_THREAD, check=False)
    return json.loads(done.stdout.splitlines()[-1]) if done.returncode == 0 else {"skipped": "it failed"}


def _cell(result: dict[str, Any]) -> str:
    if "skipped" in result:
        return f"skipped: {result['skipped']}"
    memory = f"{result['megabytes']:.0f} MB" if result["megabytes"] else ""
    return ", ".join(part for part in (f"{result['seconds']:.3g} s", memory, result["remark"]) if part)


def _listed() -> list[tuple[str, int, Case]]:
    """The cases without their functions. A child lists them: a process starts with its parent's peak memory."""
    done = subprocess.run([sys.executable, "-m", "benchmarks", "--list"], stdout=subprocess.PIPE, check=True)
    return [(topic, index, Case(ours=float, **fields)) for topic, index, fields in json.loads(done.stdout)]


def _list_here() -> None:
    topics = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.name != "__main__"]
    keys = ("name", "peer_name", "target", "memory")
    cases = [(topic, index, case) for topic in topics for index, case in enumerate(_cases(topic))]
    print(json.dumps([(topic, index, {key: getattr(case, key) for key in keys}) for topic, index, case in cases]))


def _row(topic: str, index: int, case: Case) -> str:
    ours = _run_apart(topic, index, "ours")
    peer = _run_apart(topic, index, "peer") if case.peer_name else {}
    ratio = peer["seconds"] / ours["seconds"] if "seconds" in peer and "seconds" in ours else None
    targets = []
    if case.target and ratio:
        targets.append(f"{case.target:g}: {'met' if ratio >= case.target else 'MISSED'}")
    if case.memory and ours.get("megabytes"):
        targets.append(f"{case.memory:g} MB: {'met' if ours['megabytes'] <= case.memory else 'MISSED'}")
    beside = f"{case.peer_name}: {_cell(peer)}" if peer else ""
    return f"| {case.name} | {_cell(ours)} | {beside} | {f'{ratio:.3g}' if ratio else ''} | {'; '.join(targets)} |"


def main(words: list[str]) -> None:
    if words[:1] == ["--one"]:
        _run_here(*words[1:])
        return
    if words == ["--list"]:
        _list_here()
        return
    print("| Work | hydrocopula | Peer | Times faster | Target |\n|---|---|---|---|---|")
    for topic, index, case in _listed():
        if all(word.lower() in f"{topic} {case.name}".lower() for word in words):
            print(_row(topic, index, case), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
