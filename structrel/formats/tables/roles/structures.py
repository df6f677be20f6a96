"""The roles of the columns of structures, networks and chains."""

from structrel.formats.tables.roles.role import Role

ROLES: tuple[Role, ...] = ()
