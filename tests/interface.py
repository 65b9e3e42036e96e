"""Run as a script, it prints the interface of whichever `repro` is imported, as JSON.

Its argument is "all" for every name without an underscore, "documented" for those that a docstring
describes, or "flags" for the command line.
"""

import inspect
import json
import re
import sys
from functools import cached_property

import repro


def parameters(thing):
    """Each one's name, whether it can be given by position, and whether it must be given."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    named = [p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return [[p.name, p.kind != p.KEYWORD_ONLY, p.default is p.empty] for p in named]


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("repro.")


def members(owner):
    """Of a class, also the attributes that its methods set."""
    if inspect.ismodule(owner):
        names = [name for name, own in vars(owner).items() if inspect.getmodule(own) is owner]
    else:
        source = "".join(inspect.getsource(kind) for kind in owner.__mro__ if is_ours(kind))
        fields = getattr(owner, "__dataclass_fields__", ())
        names = [*dir(owner), *fields, *re.findall(r"\bself\.(\w+)", source)]
    return {name: getattr(owner, name, None) for name in names if not name.startswith("_")}


def is_documented(owner, name, member):
    """It has a docstring of its own, or its owner's docstring lists it."""
    listed = re.findall(r"^\S[^:\n]*(?=.*\n +\S)|^\w+ : ", inspect.getdoc(owner) or "", re.M)
    if name in re.findall(r"\w+", " ".join(listed)):
        return True
    is_code = callable(member) or isinstance(member, property | cached_property)
    return is_code and bool(inspect.getdoc(member))


def results(function):
    """Our classes that a function returns: users hold them, though they never import them."""
    hint = function.__annotations__.get("return")
    names = re.findall(r"\w+", getattr(hint, "__qualname__", "") + f" {hint}")
    return [own for own in map(function.__globals__.get, names) if inspect.isclass(own)]


def interface(documented_only):
    found = {}
    waiting = [(name, getattr(repro, name)) for name in repro.__all__]
    waiting += [("Section", type(repro.Ledger().exact))]
    while waiting:
        name, thing = waiting.pop()
        if name in found:
            continue
        found[name] = parameters(thing)
        if inspect.isfunction(thing):
            waiting += [(kind.__name__, kind) for kind in results(thing) if is_ours(kind)]
        if "." not in name and (inspect.ismodule(thing) or inspect.isclass(thing)):
            for member, own in members(thing).items():
                if not documented_only or is_documented(thing, member, own):
                    waiting.append((f"{name}.{member}", own))
    return found


def flags():
    """Each command's options and arguments, with their defaults."""
    from typer.main import get_command

    from repro.tools.cli import app

    return {
        f"{name} {flag}": str(option.default)
        for name, command in get_command(app).commands.items()
        for option in command.params
        for flag in option.opts
    }


if __name__ == "__main__":
    which = sys.argv[1]
    print(json.dumps(flags() if which == "flags" else interface(which == "documented")))
