def lower_bound(problem, clock): return 0.0
