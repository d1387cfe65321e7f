"""Each line after `fix` has one mistake, which a type checker must catch. It is never run."""

import ellcomb as ec

y, cov = [1.0, 2.0], [1.0, 1.0]
fixes = ec.example()
fix = ec.combine(y, cov)
ec.combin(y, cov)
ec.combine(y, cov, robsut=True)
ec.combine(y, cov, method="max_entrpy")
ec.combine(y, cov, widen="yes")
ec.combine(y, cov, floor="scater")
ec.combine(y, cov, "ci", criterion="area")
ec.combine(y, cov, shared_fraction="0.4")
ec.combine(y, cov, by="site")
ec.combine(y)
ec.combine_components(y, 1, ec.Shared(1), method="ci")
ec.compare(y, cov, methods=["ci", "uc"])
ec.compare(y, cov, wide=True)
fixes.combine("convolved")
fixes.combine(unitfree=True)
ec.combine_groups(fixes, evry="6h")
ec.combine_groups(fixes, design=[[[1]]])
ec.score(fixes, method="average")
ec.calibrate(fixes, robust=True)
ec.difference(fix, 3.0)
ec.difference(fix, fix).signficant
ec.read("a.csv", dims=4)
ec.read("a.csv", colums="x=a")
ec.read("a.csv", date_order="ddmmyy")
ec.Combiner("max_entropy")
ec.Combiner().result(robust="no")
ec.drawing.draw_fixx(fix)
fix.elipse()
fix.chi2.upper()
fix.consistent.upper()
len(fix.n)
fix.lat + 1
fix.mean.semi_major
fix.notes[0].cod
