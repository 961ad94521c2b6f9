"""What the type annotation of a body, or of one of its fields, says."""

from collections.abc import Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel


def bare(annotation: Any) -> Any:
    """The type without its constraints, and without `| None`."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return bare(parts[0])
    others = [part for part in parts if part is not NoneType]
    return bare(others[0]) if origin in (Union, UnionType) and len(others) == 1 else annotation


def model_of(annotation: Any) -> type[BaseModel] | None:
    kind = bare(annotation)
    return kind if isinstance(kind, type) and issubclass(kind, BaseModel) else None


def is_list(annotation: Any) -> bool:
    """Whether it is any number of items of one type."""
    kind = bare(annotation)
    return get_origin(kind) in (list, set, frozenset, Sequence) or ... in get_args(kind)


def is_dict(annotation: Any) -> bool:
    return get_origin(bare(annotation)) is dict
