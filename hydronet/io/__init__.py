"""Spreadsheets, EPANET files and reports."""
