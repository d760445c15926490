from offerset._clock import Limits
from offerset._types import Floats, Mask
from offerset.batch._answers import Solved
from offerset.batch._columns import CatalogColumns, NumberColumn

def batch_assortments(
    catalog: CatalogColumns,
    max_products: NumberColumn | None,
    space: tuple[NumberColumn, NumberColumn] | None,
    room: tuple[Mask, Floats],
    limits: Limits,
) -> Solved: ...
def batch_prices(
    catalog: CatalogColumns,
    sensitivity: NumberColumn,
    bounds: tuple[NumberColumn, NumberColumn],
    room: tuple[Floats, Floats],
    limits: Limits,
) -> Solved: ...
