"""What people are told about a plan: orders, calls and shortages."""
