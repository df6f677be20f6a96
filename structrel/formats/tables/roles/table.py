"""All roles together."""

from functools import cache

from structrel.formats.tables.roles import logs, structures, worksheets
from structrel.formats.tables.roles.role import Role

ROLES = (*structures.ROLES, *worksheets.ROLES, *logs.ROLES)


@cache
def roles_of(table: str) -> tuple[Role, ...]:
    """Those of one sort of table, in the order in which they claim columns."""
    return tuple(role for role in ROLES if table in role.tables)
