"""A whole model as a workbook. docs/spreadsheets.md has the format."""

from hydronet.io.workbook.reader import read_workbook
from hydronet.io.workbook.writer import write_network

__all__ = ["read_workbook", "write_network"]
