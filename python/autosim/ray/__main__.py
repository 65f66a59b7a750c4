"""`autosim test` on a Ray cluster."""

import argparse
import logging
import sys

import ray

from autosim.errors import Error
from autosim.ray import CaseResult, sweep


def _for_any_robot(text: str) -> tuple[str | None, str]:
    """What comes before a `=` is a robot's name, unless it is part of a path."""
    name, equals, value = text.partition("=")
    return (name, value) if equals and not set(name) & set("/\\.") else (None, text)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m autosim.ray", description=__doc__)
    add = parser.add_argument
    add("scenarios", nargs="+", metavar="SCENARIO", help="a file, a folder or a bundled suite")
    add("--address", default="auto", help="the cluster's; by default, one on this machine")
    for option, name in ("--program", "[NAME=]PROGRAM"), ("--robot", "[NAME=]TYPE"):
        add(option, action="append", default=[], type=_for_any_robot, metavar=name)
    add("--arg", action="append", default=[], metavar="NAME=ARGUMENT")
    add("--file", action="append", default=[], help="send this along with the program")
    add("--junit", metavar="FILE.xml")
    add("--report", metavar="DIR")
    add("--results", metavar="FILE.json")
    add("--recordings", metavar="DIR", help="of failed cases; by default, the report's folder")
    add("--timeout", type=float, default=10.0, metavar="S", help="for a program, at each tick")
    add("--retries", type=int, default=3, metavar="N", help="of a case that is lost")
    return parser.parse_args()


def _tell(result: CaseResult) -> None:
    print(f"test {result.name} ... {'ok' if result.passed else 'FAILED'}", flush=True)
    for problem in result.problems:
        print(f"  {problem}")


def main() -> int:
    options = vars(_parse())
    arguments: dict[str, list[str]] = {}
    for name, _, value in (it.partition("=") for it in options.pop("arg")):
        arguments.setdefault(name, []).append(value)
    options |= {it: dict(options[it]) for it in ("program", "robot")}
    try:
        ray.init(options.pop("address"), logging_level=logging.WARNING)
        results = sweep(files=options.pop("file"), arguments=arguments, on_result=_tell, **options)
    except (Error, ConnectionError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 3 if isinstance(error, ConnectionError) else 2
    failed = sum(not result.passed for result in results)
    word = "FAILED" if failed else "ok"
    print(f"\ntest result: {word}. {len(results) - failed} passed; {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
