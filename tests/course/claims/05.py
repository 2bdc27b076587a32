import mr_notebook as mr
from mr_notebook.paper.oracles import frt

assert check_answer("5a", paper.call_oracle("exact", line.replace(budget=8, shape="walk")).profit)
assert paper.call_oracle("exact", line.replace(budget=4)).profit == 4

four = paper.Metric.from_points([(0, 0), (1, 0), (3, 0), (7, 0)]).distances


def centres_by_level(order, radius):
    levels = frt._levels(four, np.array(["abcd".index(name) for name in order]), radius)
    return ["".join("abcd"[centre] for centre in level.centre) for level in levels]


assert centres_by_level("cadb", 7) == ["cccd", "aacd", "abcd"]
assert check_answer("5b", centres_by_level("dcba", 5)[0])

balls = line.balls[1:]
from_cuts = paper.oracles.cuts.solve_cuts(
    line.distances, 4, balls, line.profits[1:], paper.oracles.protocol.Request()
)
assert np.isclose(from_cuts.value, 5.6)

assert answers["exact"].steps[-1].levels
for answer in answers.values():
    assert answer.length <= answer.promised.phi * problem.budget
    assert answer.profit >= answers["exact"].profit / answer.promised.omega
assert max(answer.profit for answer in answers.values()) > answers["exact"].profit
assert min(problem.profit_of(answer.walk) for answer in answers.values()) < answers["exact"].profit

instance = mr.examples.mixed(8, 2, client_speed=0.3)
assert "trivial" in mr.solve(instance, method="paper", oracle="cut-lp").summary()
assert mr.solve(instance, method="paper", oracle="cut-lp", stretch=1).guarantee is None

direct = paper.shortest_hitting_tree(small, reduction.groups)
assert np.isclose(reduction.map_back(reduction.shortest).length, direct.length)
