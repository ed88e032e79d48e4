_target_: jaxpdel.Memetic
population: 100
generations: 1000
crossover_rate: 0.9
mutation_rate: 0.25
alpha: 100.0
local_search: 0.01
