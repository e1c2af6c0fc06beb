# SPDX-License-Identifier: GPL-3.0-or-later
"""The public interface as one fact a line. Run it to add new facts to the record."""

import argparse
import inspect
import re
from pathlib import Path

import yaml
from gnuradio import scma
from gnuradio.scma.cli.main import SUBCOMMANDS, build_parser

RECORD = Path(__file__).with_name("released_interface.txt")
ROOT = Path(__file__).resolve().parents[2]


def split_outside_brackets(text):
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[(<") - (character in "])>")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def parameters(function):
    """Each as "name", "name=default" or "*". pybind11 gives them only in the docstring."""
    if inspect.isfunction(function):
        signature = inspect.signature(function)
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        return split_outside_brackets(str(inspect.Signature(bare))[1:-1])
    listed = re.match(r"\w+\((.*)\) -> ", function.__doc__)[1]
    return [
        re.sub(r": .*?( = |$)", r"\1", p).replace(" = ", "=")
        for p in split_outside_brackets(listed)
    ]


def call_facts(owner, function):
    yield f"{owner} is there"
    by_keyword = False
    for position, parameter in enumerate(p for p in parameters(function) if p != "self"):
        by_keyword |= parameter.startswith("*")
        if parameter != "*":
            verb = "takes" if "=" in parameter or "*" in parameter else "needs"
            yield f"{owner} {verb} {parameter}" + ("" if by_keyword else f" at {position}")


def class_facts(owner, kind):
    if "__init__" in vars(kind):
        yield from call_facts(owner, kind.__init__)
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("gnuradio.scma")]
    for name, member in {name: v for base in ours for name, v in vars(base).items()}.items():
        # The scheduler's calls are not for users.
        if name.startswith("_") or name in ("work", "general_work", "forecast", "start", "stop"):
            continue
        if callable(getattr(kind, name)):
            yield from call_facts(f"{owner}.{name}", getattr(kind, name))
        elif isinstance(member, property):
            yield f"{owner}.{name} is there"


def python_facts():
    for name in scma.__all__:
        value = getattr(scma, name)
        describe = class_facts if inspect.isclass(value) else call_facts
        yield from describe(f"python scma.{name}", value)


def command_facts():
    for name in SUBCOMMANDS:
        actions = build_parser(name)._actions
        chooser = next(a for a in actions if isinstance(a, argparse._SubParsersAction))
        for action in chooser.choices[name]._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"command {name} {'needs' if action.required else 'takes'} {flag}"
                for choice in action.choices or ():
                    yield f"command {name} takes {flag} {choice}"


def grc_facts():
    for path in ROOT.glob("grc/*.block.yml"):
        block = yaml.safe_load(path.read_text())
        owner = f"grc {block['id']}"
        yield f"{owner} is there"
        for parameter in block.get("parameters", ()):
            yield f"{owner} takes {parameter['id']}={parameter.get('default', '')}"
            for option in parameter.get("options", ()):
                yield f"{owner} takes {parameter['id']} {option}"
        for side in ("inputs", "outputs"):
            ports = block.get(side, ())
            streams = [port for port in ports if port.get("domain", "stream") == "stream"]
            for port in ports:
                place = streams.index(port) if port in streams else port["id"]
                yield f"{owner} has {side[:-1]} {place}"


def current_facts():
    names = (f"catalogue {name} is there" for name in scma.codebook_names())
    return {*python_facts(), *command_facts(), *grc_facts(), *names}


def lost_facts():
    """Those recorded that no longer hold. What was needed may become optional."""
    current = current_facts()
    relaxed = {re.sub(r" takes (\w+)=.*?( at \d+)?$", r" needs \1\2", fact) for fact in current}
    relaxed |= {fact.replace(" takes --", " needs --") for fact in current}
    return sorted(recorded_facts() - current - relaxed)


def recorded_facts():
    return set(RECORD.read_text().splitlines())


def breaking(added, recorded):
    """The new facts that ask more of a caller that a release already has."""
    owners = {re.split(r" (?:is|takes|needs|has) ", fact)[0] for fact in recorded}
    return sorted(
        fact for fact in added if " needs " in fact and fact.split(" needs ")[0] in owners
    )


if __name__ == "__main__":
    known = recorded_facts()
    if demands := breaking(current_facts() - known, known):
        raise SystemExit(f"these would break callers: {demands}")
    RECORD.write_text("".join(f"{fact}\n" for fact in sorted(known | current_facts())))
