"""Private: the tree of life and its names."""

from hyblast.taxonomy.tree import Names, Taxonomy

__all__ = ["Names", "Taxonomy"]
