"""A MILP for HiGHS that IPOPT refines, for any plant whose pump takes a power."""
