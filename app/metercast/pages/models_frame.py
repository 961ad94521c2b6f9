"""What the views of a meter's Models tab have around them."""

from typing import Any

from fastapi import Response

from metercast.pages.meter_frame import MeterFrame
from metercast.services.buildings import model_choice


def render_empty(frame: MeterFrame) -> Response:
    return render_view(frame, "models", "meters/empty.html")


def render_view(frame: MeterFrame, view: str, template: str, **values: Any) -> Response:
    """Each view passes for the Models page, so that its tab is the current one."""
    return frame.render(
        template,
        tab=f"/meters/{frame.meter.id}/models",
        view=view,
        cards=model_choice.list_cards(frame.meter.role),
        titles={card.name: card.title for card in model_choice.list_cards()},
        **values,
    )
