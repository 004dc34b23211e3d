"""A tsunami's figures. One that cannot be read is left out: the warning matters more."""

from pydantic import ValidationError

from gateway.intake.draft import Draft, Fields
from gateway.model.decision import Tsunami
from gateway.model.errors import BadInput


def readable_figures(figures: Fields, draft: Draft) -> Fields:
    kept = {}
    for name, value in figures.items():
        try:
            if value not in (None, ""):
                kept[name] = getattr(Tsunami.model_validate({name: value}), name)
        except ValidationError as error:
            cause = BadInput.from_validation(error).problems[0]
            draft.notices.append(f"A figure of the tsunami is left out: {cause}.")
    return kept
