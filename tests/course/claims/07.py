from dataclasses import replace

assert result.stopped == "optimal"
assert min(by_search.gap, by_paper.gap) > 0.1
assert mr.check(town, result, independent=True)
assert not mr.check(town, replace(by_paper, lower_bound=by_paper.value))
assert not check_answer("7", by_paper, by_paper)
