"""Parses a large JSON body so that its cost does not grow with the number of its faults.

Pydantic collects every fault, at about a kilobyte each. So a large document is first cut down to
one with the same first faults and few others. A valid document loses nothing.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import islice
from typing import Any

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError
from pydantic_core import from_json

from metercast.web.annotations import bare, is_dict, is_list, model_of
from metercast.web.problems import MAX_FAULTS_NAMED, FieldFault, FieldFaultsError, fault_of

# Up to here a body has too few faults to matter, and is validated whole.
MAX_UNCUT_BYTES = 2**16
# Parsing holds the interpreter's lock, also in a thread. The largest valid post has 400,000.
MAX_JSON_VALUES = 500_000
ITEMS_PER_BATCH = 100

Cut = Callable[[Any], Any]


def parse_json(content: bytes, model: type[BaseModel]) -> Any:
    """The document, ready to be validated as `model` at little cost. Call it in a thread."""
    if len(content) <= MAX_UNCUT_BYTES:
        return json.loads(content)
    # Each value but the outermost follows one of these marks.
    if sum(map(content.count, (b",", b"[", b"{"))) > MAX_JSON_VALUES:
        remedy = f"it has over {MAX_JSON_VALUES:,} values; send it in parts"
        first = _first_unknown_fields(content, model)[: MAX_FAULTS_NAMED - 1]
        raise FieldFaultsError([*first, FieldFault(field="body", message=remedy)])
    return _cut_object(model, json.loads(content))


def _first_unknown_fields(content: bytes, model: type[BaseModel]) -> list[FieldFault]:
    """From the body's beginning alone. Other faults there may come from where it was cut."""
    try:
        beginning = from_json(content[:MAX_UNCUT_BYTES], allow_partial=True)
    except ValueError:
        return []
    try:
        model.model_validate(_cut_object(model, beginning))
    except ValidationError as error:
        unknown = (fault for fault in error.errors() if fault["type"] == "extra_forbidden")
        return [fault_of({**fault, "loc": ("body", *fault["loc"])}) for fault in unknown]
    return []


def _cut_for(annotation: Any, config: ConfigDict) -> Cut | None:
    """None for a single value, which has one fault at most."""
    if model := model_of(annotation):
        return partial(_cut_object, model)
    kind = bare(annotation)
    if is_list(kind):
        cut_item = _cut_for(kind.__args__[0], config) or _unchanged
        return partial(_cut_list, TypeAdapter(kind, config=config), cut_item)
    if is_dict(kind):
        cut_item = _cut_for(kind.__args__[1], config) or _unchanged
        return partial(_cut_dict, TypeAdapter(kind, config=config), cut_item)
    return None


@cache
def _cuts_of_fields(model: type[BaseModel]) -> dict[str, Cut]:
    fields = model.model_fields.items()
    cuts = {name: _cut_for(field.annotation, model.model_config) for name, field in fields}
    return {name: cut for name, cut in cuts.items() if cut}


def _cut_object(model: type[BaseModel], value: Any) -> Any:
    """Keeps the model's fields, and the first few unknown ones."""
    if not isinstance(value, dict):
        return value
    if len(value) > MAX_FAULTS_NAMED:
        fields = model.model_fields
        unknown = islice((name for name in value if name not in fields), MAX_FAULTS_NAMED)
        value = {name: value[name] for name in (*fields, *unknown) if name in value}
    for name, cut in _cuts_of_fields(model).items():
        if name in value:
            value[name] = cut(value[name])
    return value


def _cut_list(adapter: TypeAdapter[Any], cut_item: Cut, value: Any) -> Any:
    """Ends with the first batch that has a fault. Those before it are not validated twice."""
    if not isinstance(value, list):
        return value
    kept: list[Any] = []
    for batch in _batches(map(cut_item, value)):
        try:
            kept += adapter.validate_python(batch)
        except ValidationError:
            return kept + batch
    return kept


def _cut_dict(adapter: TypeAdapter[Any], cut_item: Cut, value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    kept: dict[Any, Any] = {}
    for batch in map(dict, _batches((key, cut_item(item)) for key, item in value.items())):
        try:
            kept |= adapter.validate_python(batch)
        except ValidationError:
            return kept | batch
    return kept


def _batches(items: Iterable[Any]) -> Iterator[list[Any]]:
    rest = iter(items)
    while batch := list(islice(rest, ITEMS_PER_BATCH)):
        yield batch


def _unchanged(value: Any) -> Any:
    return value
