"""The base of the scenario's blocks, and the types of key that they share."""

import os
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Annotated, Any, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from swathplan.errors import InputError
from swathplan.pipelines.scenario.messages import explain
from swathplan.reading.times import parse_time

_LARGEST = 1e15  # Sums and products of such numbers stay finite.


class Block(BaseModel):
    """A frozen table of keys. Building a bad one raises InputError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(explain(error, type(self), type(self).__name__)) from None

    # Nested blocks then skip this constructor, and their errors keep their place in the whole.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @field_validator("*", mode="before")
    @classmethod
    def _plain_value(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and bool not in (annotation, *get_args(annotation)):
            raise ValueError(f"it cannot be {str(value).lower()}")
        if isinstance(value, int | float) and abs(value) > _LARGEST:
            raise ValueError("the number is too large. For no limit, leave the key out")
        return value


def listed(value: Any) -> Any:
    """One value where a list is expected stands for a list of one."""
    is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | BaseModel)
    return list(value) if is_many else [value]


def _path_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _crs_text(value: Any) -> Any:
    return value.to_string() if hasattr(value, "to_wkt") else value


CrsAsText = BeforeValidator(_crs_text)
OneOrMany = BeforeValidator(listed)
AnyCase = BeforeValidator(_lower_case)
Moment = Annotated[datetime, BeforeValidator(lambda value: parse_time(value))]
FileName = Annotated[str, Field(min_length=1), BeforeValidator(_path_text)]
