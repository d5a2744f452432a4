"""Import the state of an EPANET network at time zero. docs/epanet.md has the mapping."""

from hydronet.io.epanet.importer import read_epanet

__all__ = ["read_epanet"]
