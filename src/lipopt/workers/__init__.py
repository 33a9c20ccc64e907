"""Where evaluations run: in this process, in others, or on an executor."""
