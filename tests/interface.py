"""Run as a script, it prints the public interface of whichever `repro` is imported, as JSON."""

import inspect
import json
import re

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


def results(function):
    """Our classes that a function returns: users hold them, though they never import them."""
    hint = function.__annotations__.get("return")
    names = re.findall(r"\w+", getattr(hint, "__qualname__", "") + f" {hint}")
    return [own for own in map(function.__globals__.get, names) if inspect.isclass(own)]


def interface():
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
            waiting += [(f"{name}.{member}", own) for member, own in members(thing).items()]
    return found


if __name__ == "__main__":
    print(json.dumps(interface()))
