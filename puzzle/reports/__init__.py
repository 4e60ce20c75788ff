"""Files, figures and pages made from a result."""
