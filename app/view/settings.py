"""How the operator's view is offered."""

from pydantic import BaseModel, Field


class ViewSettings(BaseModel, extra="forbid", frozen=True, use_attribute_docstrings=True):
    """The operator's view, a page that only this computer can open."""

    open_browser: bool = True
    """Whether it opens by itself. Its address is in the terminal either way."""
    port: int = Field(default=0, ge=0, le=65535)
    """0 takes any that is free."""
