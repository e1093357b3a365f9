"""Inputs: declared once, and read the same way from a workbook, a run record or Python."""
