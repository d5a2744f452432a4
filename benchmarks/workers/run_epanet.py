"""Solve a steady state in EPANET 2.2, through wntr's toolkit. Ordering and solving are timed."""

from protocol import serve
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN, FlowUnits


def solve(job, in_turn):
    epanet = ENepanet(version=2.2)
    epanet.ENopen(job["path"], "report.txt", "")

    def order_and_solve():
        epanet.ENopenH()
        epanet.ENinitH(0)
        epanet.ENrunH()

    epanet.ENopenH()
    in_turn(order_and_solve, prepare=epanet.ENcloseH)
    metres = 0.3048 if FlowUnits(epanet.ENgetflowunits()).is_traditional else 1.0
    nodes = range(1, epanet.ENgetcount(EN.NODECOUNT) + 1)
    heads = {epanet.ENgetnodeid(i): metres * epanet.ENgetnodevalue(i, EN.HEAD) for i in nodes}
    return {"heads": heads}


if __name__ == "__main__":
    serve(solve)
