"""For city staff: scenarios, priorities, audits and reports."""
