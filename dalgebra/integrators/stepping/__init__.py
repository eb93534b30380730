"""Running a method on arrays, and measuring its convergence."""
