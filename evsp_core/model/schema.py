"""Validated records whose errors a planner can act on."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from evsp_core.model.errors import InputError
from evsp_core.model.spelling import hint


class Record(BaseModel):
    """An immutable record that knows all its fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown field '{key}'; {hint(str(key), cls.model_fields, 'known fields')}")
        return data

    @classmethod
    def from_dict(cls, data: Any, source: str = "") -> Self:
        """Validate plain data. An `InputError` names `source` and the first field at fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(describe(error.errors()[0], source)) from None

    def changed(self, **fields: Any) -> Self:
        """A validated copy with these fields replaced."""
        return self.from_dict(self.fields_with(fields))

    def fields_with(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """The data of a copy with these fields replaced."""
        return dict(self) | dict(fields)


class Versioned(Record):
    """The contents of a file. The default of its field `format` is the newest that can be read."""

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, data: Any) -> Any:
        if isinstance(data, dict):
            check_format(data.get("format"), cls.model_fields["format"].default)
        return data


def describe(fault: Mapping[str, Any], source: str) -> str:
    """One of pydantic's errors as `scenario.json, chargers, entry 2, power_kw: should be greater than 0, not -5.`"""
    steps = [f"entry {step + 1}" if isinstance(step, int) else step for step in fault["loc"]]
    where = ", ".join(filter(None, [source, *steps]))
    if fault["type"] == "missing":
        what = "is missing; add it"
    elif fault["type"] == "value_error":
        what = str(fault["ctx"]["error"])
    elif fault["type"] == "too_short":
        what = f"needs at least {fault['ctx']['min_length']} entry"
    elif fault["type"] == "too_long":
        what = f"has {fault['ctx']['actual_length']} entries; the limit is {fault['ctx']['max_length']}"
    else:
        wording = {"tuple_type": "should be a list in [ ]", "model_type": "should be a set of fields in { }"}
        rule = wording.get(fault["type"], fault["msg"].removeprefix("Input ").removeprefix("String "))
        what = f"{rule}, not {fault['input']!r:.60}"
    message = f"{where}: {what}" if where else what[0].upper() + what[1:]
    return message if message.endswith(("?", ".")) else f"{message}."


def check_format(found: object, newest: int) -> None:
    """Refuse a file from a newer release before any of it is interpreted."""
    if isinstance(found, int) and found > newest:
        raise ValueError(f"it has format {found}, and this version reads up to format {newest}; update the program")
