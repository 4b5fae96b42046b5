"""A whole system on one machine: its data folder, and the processes that `keystead up` starts."""
