"""Private: the on-disk database: build, open, check."""

from hyblast.database.build import make_database
from hyblast.database.database import Database

__all__ = ["Database", "make_database"]
