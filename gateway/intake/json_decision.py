"""A decision in Tocsin's own JSON."""

import json
from typing import Any

from pydantic import ValidationError

from gateway.model.decision import Action, Decision
from gateway.model.errors import BadInput


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise BadInput(f"is not valid JSON: {error.msg} ({where})") from None
    except RecursionError:
        raise BadInput("is nested too deeply") from None
    except ValueError:
        raise BadInput("holds a number with too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:  # parsers disagree on which one counts
            raise BadInput(f"{name!r} is given twice")
        fields[name] = value
    return fields


def decision_from_json(document: Any) -> Decision:
    try:
        decision = Decision.model_validate(document)
    except ValidationError as error:
        raise BadInput.from_validation(error) from None
    if decision.action is not Action.ISSUE and not decision.references:
        raise BadInput(f"references: is required to {decision.action}")
    if decision.action.warns and not decision.warnings:
        raise BadInput(f"warnings: at least one is required to {decision.action}")
    for index, warning in enumerate(decision.warnings):
        if not (warning.areas or warning.has_shapes):
            raise BadInput(f"warnings[{index}].areas: name an area, a polygon or a circle")
    return decision
