"""Who a service acts for."""

from dataclasses import dataclass
from enum import StrEnum


class UserRole(StrEnum):
    VIEWER = "viewer"
    EDITOR = "editor"
    ADMIN = "admin"


@dataclass(frozen=True)
class Actor:
    name: str
    role: UserRole = UserRole.ADMIN
    # None for all of them.
    building_ids: frozenset[int] | None = None
    user_id: int | None = None
    # The browser session that the request came in; None for a token.
    session_id: int | None = None

    @property
    def is_admin(self) -> bool:
        return self.role is UserRole.ADMIN

    @property
    def may_edit(self) -> bool:
        return self.role is not UserRole.VIEWER

    @property
    def may_add_buildings(self) -> bool:
        return self.may_edit and self.building_ids is None


THIS_COMPUTER = Actor("This computer")
COMMAND_LINE = Actor("Command line")
