"""Fields of a write's body that were given in the query, as in `POST …/readings?unit=Wh`."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fastapi import UploadFile
from pydantic import BaseModel, SecretStr, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo
from starlette.datastructures import FormData, QueryParams

from metercast.web.annotations import bare, is_dict, is_list, model_of
from metercast.web.problems import MAX_FAULTS_NAMED, FieldFault, FieldFaultsError

# Proxies and shells keep addresses in their logs, so these never come from the query.
_SECRET_NAME = re.compile(r"(\w+_)?(password|secret|token|api_key)|code")

_CONTRADICTS_BODY = "the address and the body give different values; give it in only one of them"
_CONTRADICTS_ITSELF = "the address gives it different values; give it once"
_IS_SECRET = "it is a secret, and addresses end up in logs; give it only in the body"


class QueryFields:
    """`texts` has what the query gives for each of the model's fields. An empty text is none."""

    def __init__(self, model: type[BaseModel], query: QueryParams, own_names: set[str]) -> None:
        """`own_names` are the parameters that the route itself takes from the query."""
        self._fields = model.model_fields
        self.texts = {
            name: texts
            for name, field in self._fields.items()
            if name not in own_names and bare(field.annotation) is not UploadFile
            if (texts := [text for text in query.getlist(name) if text])
        }

    def added_to_json(self, document: Any, *, null_clears: bool) -> Any:
        """With `null_clears`, as in a PATCH, a null is a value that the query can contradict."""
        if not self.texts or not isinstance(document, dict | None):
            return document
        document = document or {}
        stated = {
            name: document[name]
            for name in self.texts.keys() & document.keys()
            if document[name] is not None or null_clears or self._fields[name].is_required()
        }
        return document | self._missing_from(stated)

    def added_to_form(self, form: FormData) -> FormData:
        stated = {
            name: values if is_list(self._fields[name].annotation) else values[-1]
            for name in self.texts
            if (values := [value for value in form.getlist(name) if value != ""])
        }
        missing = self._missing_from(stated)
        kept = [(name, value) for name, value in form.multi_items() if name not in missing]
        return FormData([*kept, *((name, text) for name in missing for text in self.texts[name])])

    def _missing_from(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        """The query's values for the fields that the body does not state."""
        faults = [
            FieldFault(field=name, message=message)
            for name in self.texts
            if (message := self._objection(name, stated))
        ]
        if faults:
            raise FieldFaultsError(faults[:MAX_FAULTS_NAMED])
        return {name: self._value(name) for name in self.texts if name not in stated}

    def _objection(self, name: str, stated: Mapping[str, Any]) -> str | None:
        field, (first, *others) = self._fields[name], self.texts[name]
        if not is_list(field.annotation) and not all(_agree(field, first, o) for o in set(others)):
            return _CONTRADICTS_ITSELF
        if name in stated:
            return None if _agree(field, self._value(name), stated[name]) else _CONTRADICTS_BODY
        is_secret = bare(field.annotation) is SecretStr or _SECRET_NAME.fullmatch(name)
        return _IS_SECRET if is_secret else None

    def _value(self, name: str) -> Any:
        """A list is given by repeating its name, or as JSON. An object is given as JSON."""
        annotation, texts = self._fields[name].annotation, self.texts[name]
        has_parts = is_list(annotation) or is_dict(annotation) or model_of(annotation)
        if has_parts and len(texts) == 1 and texts[0].startswith(("[", "{")):
            with suppress(ValueError):
                return json.loads(texts[0])
        return texts if is_list(annotation) else texts[0]


def _agree(field: FieldInfo, one: Any, other: Any) -> bool:
    """By meaning: the text "15" agrees with the number, and a time with itself in another zone."""
    if one == other:
        return True
    adapter: TypeAdapter[Any] = TypeAdapter(field.rebuild_annotation())
    try:
        return bool(adapter.validate_python(one) == adapter.validate_python(other))
    except ValidationError:
        return False
