"""Sales with no record of the customers who left."""

from offerset._base.pickles import old_name

# Pickles of the first release know this package as a module.
__getattr__ = old_name
