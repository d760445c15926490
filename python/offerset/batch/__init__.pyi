# The one list of these names. Editors and type checkers read it, and so does `names.deferred`.
from offerset.batch._calls import assortments as assortments
from offerset.batch._calls import markdowns as markdowns
from offerset.batch._calls import price_lists as price_lists
from offerset.batch._calls import prices as prices
from offerset.batch._demand import fit_demand as fit_demand
