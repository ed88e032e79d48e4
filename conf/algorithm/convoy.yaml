_target_: jaxpdel.Convoy
effort: 1.0
refine: true
correct: true
hedge: null
step: null
call_price: 0.05
