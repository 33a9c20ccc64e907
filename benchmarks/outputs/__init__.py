"""Problems with several outputs, their solvers, and what the three suites on them share."""
