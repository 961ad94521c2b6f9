"""The public Python names in full, as lines that a later version must still have.

`python -m tests.compatibility.python_surface` prints them for whichever `metercast` is imported.
So an earlier release is recorded by putting the `app` folder of its commit on PYTHONPATH.
"""

import dataclasses
import inspect
import re
from collections.abc import Mapping
from enum import Enum
from functools import cached_property
from typing import get_args, get_type_hints

from pydantic import BaseModel

from tests.compatibility.failing_calls import raised_errors
from tests.compatibility.public_names import public_names

# A script may pass these on, but what is inside them is internal.
OPAQUE_FIELDS = {
    "Model": ("estimator", "bands", "intraday", "driven"),
    "Pool": ("shape", "sizing"),
}
OPAQUE_RESULTS = ("metercast.server.open_context",)


def python_surface():
    public = public_names()
    classes = {thing for thing in public.values() if inspect.isclass(thing)}
    lines = set(raised_errors())
    for name, thing in public.items():
        if inspect.isclass(thing):
            lines.update(_class(name, thing, classes))
        elif inspect.isroutine(thing):
            lines.update(_function(name, thing, classes))
        else:
            lines.update(_constant(name, thing, classes))
    return sorted(lines)


def _function(subject, function, classes):
    yield from _parameters(subject, function)
    if subject not in OPAQUE_RESULTS:
        yield from _nested(f"{subject}()", get_type_hints(function).get("return"), classes)


def _parameters(subject, function):
    yield f"{subject} | callable"
    parameters = inspect.signature(function).parameters.values()
    named = [each for each in parameters if each.name != "self" and not each.name.startswith("_")]
    for position, parameter in enumerate(named):
        line = f"{subject} | parameter {parameter.name}"
        yield line
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{line} at position {position}"
        if parameter.default is not parameter.empty:
            yield f"{line} = {_default(parameter.default)}"
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{line} required"


def _default(value):
    """Text that holds no memory address, and stays the same when a record gains a field."""
    if inspect.isroutine(value):
        return "a function"
    if dataclasses.is_dataclass(value) and value == type(value)():
        return f"{type(value).__name__}()"
    return repr(value)


def _class(subject, cls, classes):
    for base in cls.__mro__[1:-1]:
        if base in classes or base.__module__ in ("builtins", "enum"):
            yield f"{subject} | is a {base.__name__}"
    if not issubclass(cls, Enum) and (_is_record(cls) or inspect.isfunction(cls.__init__)):
        yield from _parameters(subject, cls)
    yield from _members(subject, cls, classes)


def _members(subject, cls, classes):
    if issubclass(cls, Enum):
        yield from (f"{subject} | member {each.name} = {each.value!r}" for each in cls)
    for name, annotation in _attributes(cls).items():
        yield f"{subject} | attribute {name}"
        if name not in OPAQUE_FIELDS.get(cls.__name__, ()):
            yield from _nested(f"{subject}.{name}", annotation, classes)
    for name in own_methods(cls):
        yield from _function(f"{subject}.{name}", getattr(cls, name), classes)


def _nested(subject, annotation, classes):
    """A class that is not exported is known only by the way in which a script reaches it."""
    for argument in get_args(annotation):
        yield from _nested(subject, argument, classes)
    if inspect.isclass(annotation) and _is_ours(annotation):
        if annotation in classes:
            yield f"{subject} | gives {annotation.__name__}"
        else:
            yield from _members(subject, annotation, classes)


def _constant(subject, value, classes):
    """A limit may be raised and a list may grow, so numbers are not recorded."""
    yield f"{subject} | constant"
    if isinstance(value, str):
        yield f"{subject} | is {value!r}"
    elif isinstance(value, tuple | Mapping):
        for item in value:
            if isinstance(item, str):
                yield f"{subject} | holds {item!r}"
            else:
                yield from _nested(f"{subject}[]", type(item), classes)


def own_methods(cls):
    """The names of the public methods that Metercast's own classes give it."""
    return [
        name
        for name, member in _own_members(cls).items()
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
    ]


def _attributes(cls):
    """The annotations of its fields and properties, and of what `__init__` sets, by name."""
    found = {}
    for base in filter(_is_ours, cls.__mro__):
        own = inspect.get_annotations(base, eval_str=True)
        if not _is_record(base) and "__init__" in vars(base):
            own |= dict.fromkeys(re.findall(r"self\.(\w+) =", inspect.getsource(base.__init__)))
        found = own | found
    for name, member in _own_members(cls).items():
        if isinstance(member, property | cached_property):
            getter = member.fget if isinstance(member, property) else member.func
            found[name] = get_type_hints(getter).get("return")
    return {name: annotation for name, annotation in found.items() if not name.startswith("_")}


def _own_members(cls):
    bases = filter(_is_ours, reversed(cls.__mro__))
    members = {name: member for base in bases for name, member in vars(base).items()}
    return {name: member for name, member in members.items() if not name.startswith("_")}


def _is_ours(cls):
    return cls.__module__.startswith("metercast.")


def _is_record(cls):
    return dataclasses.is_dataclass(cls) or issubclass(cls, BaseModel)


if __name__ == "__main__":
    print("\n".join(python_surface()))
