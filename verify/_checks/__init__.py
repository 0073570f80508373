"""The checks: from what a user gives to a report."""
