"""First estimates, driving a plan, and the loop of periods."""
