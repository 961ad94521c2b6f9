"""The API docs: Swagger UI, started from a script file, so that no inline script is needed."""

from fastapi import APIRouter, Request, Response

from metercast.pages.rendering import render

router = APIRouter()


@router.get("/docs")
def docs_page(request: Request) -> Response:
    return render(request, "docs/page.html")
