"""The names that the model's declarations and its measurement share."""

BENEFIT_KINDS = ("claims", "expenses", "investment")
# The causes of a remeasurement, in the order in which they are taken.
ISSUE, EXPERIENCE, ASSUMPTIONS = STEPS = ("issue", "experience", "assumptions")
