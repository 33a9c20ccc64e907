"""`minimize`: the loop that asks, evaluates and tells until a rule says stop."""
