_target_: jaxpdel.Convoy
