"""The automatic plan for fits, which works on the residuals."""
