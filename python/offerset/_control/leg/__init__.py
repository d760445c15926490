"""One resource, such as the seats of one flight."""

from offerset._base.pickles import old_name as _old_name


def __getattr__(name: str) -> object:
    """Pickles of the first release look for their policy here."""
    if name != "SingleLegPolicy":
        raise AttributeError(name)
    return _old_name(name)
