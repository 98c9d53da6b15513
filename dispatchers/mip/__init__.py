"""The mixed-integer formulation, and the thin layer that feeds it to HiGHS as sparse arrays."""
