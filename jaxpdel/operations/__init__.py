"""Plan, score, advance and simulate: driving a plan and learning the roads."""
