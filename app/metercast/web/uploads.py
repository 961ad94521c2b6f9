"""The multipart forms that carry a file."""

from dataclasses import fields
from typing import Annotated, Any

from fastapi import UploadFile
from pydantic import (
    BaseModel,
    ConfigDict,
    FailFast,
    Field,
    TypeAdapter,
    create_model,
    field_validator,
)

from metercast.parsing import OPTIONS, Answers
from metercast.services.core.schemas import Label, Upload
from metercast.services.uploads.previews import Destination
from metercast.services.uploads.series_matching import Assignment

MULTIPART = "multipart/form-data"

_ANSWER_FIELDS: dict[str, Any] = {
    option.key: (
        str | None,
        Field(None, description=f"{option.text}: {', '.join(c.value for c in option.choices)}."),
    )
    for option in OPTIONS
}
_WithAnswers: Any = create_model("_WithAnswers", __base__=BaseModel, **_ANSWER_FIELDS)

_ASSIGNMENTS = TypeAdapter[list[Assignment]](Annotated[list[Assignment], FailFast()])


class FileForm(_WithAnswers):
    """A file, and answers to what it may not settle by itself."""

    model_config = ConfigDict(extra="forbid")

    file: UploadFile
    series_unit: list[str] = Field(
        [], description="One series' own unit, as in `Gas=m3`. Send the field once for each."
    )

    def upload(self) -> Upload:
        answers = Answers(**{field.name: getattr(self, field.name) for field in fields(Answers)})
        return Upload(self.file.file.read(), self.file.filename, answers)


class MeterFileForm(FileForm):
    series: str | None = Field(None, description="Which series, where the file holds several.")


class BuildingFileForm(FileForm):
    assignments: str | None = Field(
        None,
        description='JSON, such as [{"series": "Hall", "meter_id": 3}, '
        '{"series": "Gym", "new_meter": {"name": "Gym"}}].',
    )

    @field_validator("assignments")
    @classmethod
    def _check_assignments(cls, text: str | None) -> str | None:
        if text:
            _ASSIGNMENTS.validate_json(text)
        return text

    def assigned(self) -> list[Assignment] | None:
        return _ASSIGNMENTS.validate_json(self.assignments) if self.assignments else None


class PreviewForm(BuildingFileForm, Destination):
    pass


class AuditForm(FileForm):
    name: Label | None = Field(
        None, description="Whose forecast it is. By default the file's name."
    )
