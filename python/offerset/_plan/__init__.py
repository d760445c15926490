"""The weekly job: from demand and rules to next period's prices, and what they would gain."""
