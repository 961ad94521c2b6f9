"""For pages whose form asks a question in their address, and which must still show the form."""

import logging
from collections.abc import Callable, Mapping
from typing import TypeVar

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from metercast.domain.errors import MetercastError, NotFoundError
from metercast.services.core.schemas import user_message
from metercast.web.problems import problem_of

logger = logging.getLogger(__name__)

Fields = TypeVar("Fields", bound=BaseModel)
Answer = TypeVar("Answer")


def parse_query(kind: type[Fields], query: Mapping[str, str]) -> Fields:
    """A browser sends a field that was left empty too."""
    try:
        return kind.model_validate({k: v for k, v in query.items() if v and k in kind.model_fields})
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from error


def answer_or_failure(ask: Callable[[], Answer]) -> tuple[Answer | None, str | None]:
    """Even a model that crashes leaves the page standing: its tabs lead to the remedy."""
    try:
        return ask(), None
    except NotFoundError:
        raise
    except (MetercastError, RequestValidationError) as error:
        return None, problem_of(error).detail
    except Exception as error:
        logger.exception("Part of a page could not be made")
        return None, user_message(error)
