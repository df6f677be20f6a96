"""The roles of the columns of an FMEA worksheet that other structures lack."""

from structrel.formats.tables.roles.role import Role

ROLES: tuple[Role, ...] = ()
