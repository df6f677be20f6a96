"""The roles of the columns of logs and life tables."""

from structrel.formats.tables.roles.role import Role

ROLES: tuple[Role, ...] = ()
