"""The measurement models, with a folder for each. This is the one list of them, and the first is the default."""

from postings.models import building_block, net_premium, premium_allocation, variable_fee

_LISTED = (
    premium_allocation.MODEL,
    building_block.MODEL,
    variable_fee.MODEL,
    net_premium.MODEL,
)
MODELS = {model.name: model for model in _LISTED}
