from itertools import product

from mr_notebook.paper.rounding import rounding_factor

draws = product([{"Ada", "Ben"}, {"Cleo"}], [{"Ada", "Ben"}, {"Dev"}])
assert check_answer("4a", sum(len(one | other) for one, other in draws) / 4)

assert result.trace.rounds_per_stamp == 4
assert (rounds["gain G"] >= rounds["owed F"] / 2 - 1e-6).all()
assert (rounds["owed F"] == 0).mean() > 0.5
for step in result.trace.rounds:
    time = result.trace.stamps.times[step.stamp]
    assert 8 * time * (1 - 1e-9) <= step.start < step.end <= 16 * time * (1 + 1e-9)

timetable, trimmed, improved = (each.value for each in result.trace.plans)
assert improved == result.value <= trimmed < timetable / 3
assert timetable <= result.guarantee * value
assert check_answer("4c", 2 * rounding_factor(result.trace.iterations[-1], 2))
