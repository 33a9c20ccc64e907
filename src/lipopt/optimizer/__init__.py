"""Ask and tell. This layer owns the trials: their ids, their states and their sign."""
