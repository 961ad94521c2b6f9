"""The public Python names are documented, and keep their fields, defaults and exceptions."""

import inspect
import re
from pathlib import Path

import pytest

from tests.compatibility.public_names import public_names
from tests.compatibility.python_surface import own_methods, python_surface
from tests.compatibility.surface import breaches

RECORDS = sorted(Path(__file__).with_name("python_api").glob("*.txt"))
REFERENCE = Path(__file__).parents[2] / "docs" / "reference" / "python-api.md"


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_offered(record, offline):
    recorded = record.read_text(encoding="utf-8").splitlines()
    assert breaches(recorded, python_surface()) == []


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        pytest.param(["f | a", "f | a required", "g | b required"], [], id="a new function"),
        pytest.param(["f | a", "f | a = 1"], [], id="a new default"),
        pytest.param(["f | b"], ["f | a"], id="a renamed parameter"),
        pytest.param(["f | a", "f | b required"], ["f | b required"], id="a new demand"),
    ],
)
def test_what_counts_as_a_breach(now, expected):
    assert breaches(["f | a", "f | a required"], now) == expected


def has_docstring(thing):
    # A dataclass without one is given its signature.
    return bool(thing.__doc__) and not thing.__doc__.startswith(f"{thing.__name__}(")


def test_every_public_function_class_and_method_has_a_docstring():
    things = {}
    for name, thing in public_names().items():
        if inspect.isclass(thing):
            things |= {f"{name}.{each}": getattr(thing, each) for each in own_methods(thing)}
        if inspect.isclass(thing) or inspect.isroutine(thing):
            things[name] = thing
    assert [name for name, thing in things.items() if not has_docstring(thing)] == []


def test_the_reference_lists_exactly_the_public_names():
    index = REFERENCE.read_text(encoding="utf-8").partition("## All public names")[2]
    rows = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", index, re.MULTILINE)
    listed = {
        f"metercast.{module}.{name}"
        for module, names in rows
        for name in re.findall(r"`(\w+)`", names)
    }
    assert listed == set(public_names())
