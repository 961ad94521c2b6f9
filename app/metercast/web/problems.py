"""Turns every error into an RFC 9457 problem document."""

from http import HTTPStatus
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse

from metercast.domain import errors
from metercast.domain.errors import Question
from metercast.services.core.schemas import user_message

MEDIA_TYPE = "application/problem+json"
MAX_FAULTS_NAMED = 10

# An error takes the status of the first class that it belongs to.
_STATUSES: tuple[tuple[type[Exception], int], ...] = (
    (errors.NotSignedInError, 401),
    (errors.ForbiddenError, 403),
    (errors.ThrottledError, 429),
    (errors.NotFoundError, 404),
    (errors.ConflictError, 409),
    (errors.NoHistoryError, 409),
    (errors.TooLargeError, 413),
    (errors.StoreUnavailableError, 503),
    (errors.MetercastError, 422),
)
# The router raises these with no more than the name of the status.
_ROUTING_DETAILS = {
    404: "There is nothing at this address. Check it for typing mistakes.",
    405: "This address does not take that method. /docs lists those that it does.",
}


class FieldFault(BaseModel):
    field: str
    message: str


class FieldFaultsError(HTTPException):
    """Faults found while the body is read, when FastAPI lets only an `HTTPException` pass."""

    def __init__(self, faults: list[FieldFault]) -> None:
        super().__init__(HTTPStatus.UNPROCESSABLE_ENTITY)
        self.faults = faults


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str = Field(description="The cause and the remedy, in plain words.")
    errors: list[FieldFault] | None = None
    question: Question | None = Field(
        None, description="Send the file again with a form field named `key` set to a `value`."
    )

    def response(self, headers: Any = None) -> JSONResponse:
        body = self.model_dump(mode="json", exclude_none=True)
        if self.status == HTTPStatus.UNAUTHORIZED:
            headers = {"WWW-Authenticate": "Bearer"}
        return JSONResponse(body, self.status, headers, MEDIA_TYPE)


def problem(status: int, detail: str, **more: Any) -> Problem:
    # Text that came from a request may hold half a character, which JSON cannot carry.
    detail = detail.encode(errors="replace").decode()
    return Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, **more)


def problem_of(error: Exception) -> Problem:
    if isinstance(error, FieldFaultsError):
        return _problem_of_fields(error.faults)
    if isinstance(error, HTTPException):
        return problem(error.status_code, _ROUTING_DETAILS.get(error.status_code, error.detail))
    if isinstance(error, RequestValidationError):
        return _problem_of_fields([fault_of(each) for each in error.errors()[:MAX_FAULTS_NAMED]])
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), 500)
    if isinstance(error, errors.AmbiguousFileError):
        return problem(status, str(error), question=error.question)
    return problem(status, user_message(error))


def _problem_of_fields(faults: list[FieldFault]) -> Problem:
    return problem(422, " ".join(f"{f.field}: {f.message}." for f in faults), errors=faults)


def fault_of(fault: Any) -> FieldFault:
    """One of Pydantic's errors, in a user's words. Its `loc` starts with the request's part."""
    if fault["type"] == "json_invalid":
        return FieldFault(field="body", message=f"not valid JSON near character {fault['loc'][-1]}")
    field = ".".join(map(str, fault["loc"][1:] or fault["loc"]))
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        message = "there is no such field; check its spelling"
    elif fault["type"].startswith(("datetime", "timezone")):
        message = "write a time with an offset, like 2024-03-01T09:00:00Z (in a URL, + is %2B)"
    elif fault["type"] == "model_attributes_type":
        message = "send a JSON object, with the header Content-Type: application/json"
    return FieldFault(field=field.encode(errors="replace").decode()[:200], message=message)
