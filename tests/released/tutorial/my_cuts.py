import lbbd_core as lbbd

x = lbbd.Var("x")


class BySides(lbbd.CutGenerator):
    name = "by-sides"
    problems = ("offcuts",)

    def covers(self, a, b):
        return a.width >= b.width and a.height >= b.height

    def cuts(self, conflict):
        pieces, sheet, failed = self.problem.instance.pieces, conflict.task.key, conflict.task.items
        larger = [p for p in pieces if all(self.covers(pieces[p], pieces[q]) for q in failed)]
        yield sum(x[p, sheet] for p in sorted({*failed, *larger})) <= len(failed) - 1


class ByArea(BySides):
    name = "by-area"

    def covers(self, a, b):
        return a.width * a.height >= b.width * b.height
