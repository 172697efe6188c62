"""Matrices and road networks, against networkx's own shortest paths."""

import itertools

import networkx
import numpy as np
import pandas
import pytest

import moco
from moco.reporting.geometry import Geometry
from moco_problems import MDMTSP, MOSCP, QueueCover, Terminals

IDS = ["D", "007", "7", "c"]
LENGTHS = np.array([[0, 1.5, 9, 9], [9, 0, 1, 9], [9, 9, 0, 0], [1, 1200, 9, 0]])
PLACES = "id,salesmen,demand\nD,1,0\n007,,5\n7,,7\nc,,11\n"
ORDER = [3, 0, 2, 1]
SQUARE = pandas.DataFrame(LENGTHS, IDS, IDS).iloc[ORDER, ORDER[::-1]]
LONG = SQUARE.stack().rename_axis(["Origin", "Destination"]).reset_index(name="Distance (km)")
MATRICES = {
    "square": SQUARE.to_csv(),
    "titled, with decimal commas": "Minutes by van\n\n" + SQUARE.to_csv(sep=";", decimal=",", index_label="from"),
    "R": SQUARE.to_csv(sep=" ", index_label=False),
    "with others": SQUARE.assign(other="n/a").to_csv().replace(",0.0,", ",,", 1),
    "long": LONG.to_csv(index=False) + "c,other,4\nD,007,1.5\n",
    "with a note below": SQUARE.to_csv() + "Source: a route planner on the web\n",
    "QGIS": LONG.to_csv(index=False, header=["InputID", "TargetID", "Distance"]),
    "frame": SQUARE,
    "long frame": LONG,
}


def lengths_of(problem, ids):
    nodes = np.array([problem.stop_rows.get(name, problem.encoding.stops) for name in ids])
    return problem.node_distances.measure(nodes[:, None], nodes)


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_is_matched_by_id_and_keeps_its_direction(form, write):
    matrix = write(MATRICES[form], "m.csv") if isinstance(MATRICES[form], str) else MATRICES[form]
    problem = MDMTSP.read(write(PLACES), matrix=matrix)
    assert lengths_of(problem, IDS).tolist() == LENGTHS.tolist()
    result = moco.solve(problem, evaluations=300)
    assert (result.values.tolist(), result.solutions[0]["routes"][0]["stops"]) == ([[3.5, 3.5]], IDS[1:])


@pytest.mark.parametrize(
    "text",
    [
        "from,to,length\nD,a,1\nb,D,2\na,b,3\n",
        ",D,a,b\nD\na,1\nb,2,3\n",
        ",D,a,b\nD,0,1,2\na,0,0,3\nb,0,0,0\n",
        ",D,a,b\nD,0,1,2\na,,0,3\nb,,,0\n",
    ],
)
def test_pairs_that_are_all_given_one_way_go_both_ways(text, write, caplog):
    problem = MDMTSP.read(write("id\nD\na\nb\n"), matrix=write(text, "m.csv"))
    assert lengths_of(problem, "Dab").tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert "one way only" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MATRICES["square"].replace("007", "07"), "no distances for '007', though it has '07'"),
        (MATRICES["square"].replace("1200.0", "-3"), "line 2: the distance from 'c' to '007' is '-3'"),
        (MATRICES["square"][:-9], "line 5: .* cut off"),
        (MATRICES["square"].replace(",D,", ",c,"), "two columns have the label 'c'"),
        (SQUARE.iloc[:, [3, 2, 1, 0]].to_csv(index=False, header=False), "no labels"),
        (MATRICES["long"] + "D,007,2\n", "another distance from 'D' to '007'"),
        (MATRICES["long"].replace("1200.0", "far"), "is 'far'"),
    ],
)
def test_a_bad_matrix_gets_a_message(text, words, write):
    with pytest.raises(moco.InputError, match=words):
        MDMTSP.read(write(PLACES), matrix=write(text, "m.csv"))


@pytest.mark.parametrize(("layout", "cell"), [("square", ""), ("long", "inf")])
def test_a_pair_without_a_distance_is_forbidden(layout, cell, write, caplog):
    MDMTSP.read(write(PLACES), matrix=write(MATRICES[layout].replace("1200.0", cell), "m.csv"))
    assert "Taking 1 pair as forbidden, for having no distance: 'c' to '007'." in caplog.text


def test_a_matrix_that_cannot_fit_is_refused_before_it_is_read(write):
    with pytest.raises(moco.InputError, match="40,000 by 40,000 distances would not fit"):
        MDMTSP.read(write("id\n" + "\n".join(map(str, range(40_000)))), graph="never opened")


def town(seed=0, side=6):
    """As OSMnx has it: one-way and parallel streets, of which some bend."""
    rng, graph = np.random.default_rng(seed), networkx.MultiDiGraph(crs="epsg:4326")
    for row, column in itertools.product(range(side), repeat=2):
        graph.add_node(100 + side * row + column, x=4 + column / 100, y=52 + row / 100)
    for start, end in networkx.grid_2d_graph(side, side).edges:
        is_on_the_rim = any(start[axis] == end[axis] in (0, side - 1) for axis in (0, 1))
        a, b = (100 + side * row + column for row, column in (start, end))
        for u, v in [(a, b), (b, a), (a, b)][: rng.integers(1 + is_on_the_rim + (start[0] == end[0]), 5)]:
            (x1, y1), (x2, y2) = ((graph.nodes[each]["x"], graph.nodes[each]["y"]) for each in (u, v))
            bend = f"LINESTRING ({x1} {y1}, {(x1 + x2) / 2 + 0.002} {(y1 + y2) / 2 + 0.002}, {x2} {y2})"
            graph.add_edge(u, v, length=float(rng.integers(0, 900)), geometry=bend)
    return graph


def graphml(graph):
    """OSMnx writes every value as text."""
    graph = graph.copy()
    for fields in [*(each[-1] for each in graph.nodes(data=True)), *(each[-1] for each in graph.edges(data=True))]:
        fields.update({name: str(value) for name, value in fields.items()})
    return "\n".join(networkx.generate_graphml(graph))


NODES = [100, 107, 114, 114, 122, 129, 135]


def stops_near(graph, columns="id,lat,lon"):
    rows = [
        {
            "id": f"s{row}",
            "lat": graph.nodes[node]["y"] + 0.001,
            "lon": graph.nodes[node]["x"] - row / 5000,
            "node": node,
        }
        | {"demand": row + 1, "candidate": row % 2}
        for row, node in enumerate(NODES)
    ]
    return pandas.DataFrame(rows)[columns.split(",")]


def shortest(graph):
    return np.array([[networkx.shortest_path_length(graph, a, b, "length") for b in NODES] for a in NODES])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ["networkx", "GraphML", "edges by node", "edges with positions", "undirected"])
def test_stops_snap_and_distances_are_shortest_paths(form, seed, write):
    graph, stops, options = town(seed), stops_near(town()), {}
    given = graph = graph.to_undirected() if form == "undirected" else graph
    if form == "GraphML":
        given = write(graphml(graph), "town.graphml")
    elif form.startswith("edges"):
        edges = networkx.to_pandas_edgelist(graph, "from", "to").drop(columns="geometry")
        if form == "edges by node":
            stops = stops_near(graph, "id,node")
        for end, (name, axis) in itertools.product(
            ("from", "to"), (("lat", "y"), ("lon", "x")) * (form != "edges by node")
        ):
            edges[f"{end}_{name}"] = [graph.nodes[node][axis] for node in edges[end]]
        given = write(edges.to_csv(index=False), "edges.csv")
    assert lengths_of(MDMTSP.read(stops, graph=given, **options), stops.id).tolist() == shortest(graph).tolist()


@pytest.mark.parametrize(
    ("edges", "options", "back"),
    [
        ("from,to,length\nD,a,1\na,b,2\nb,D,7\n", {}, 1),
        ("from,to,length\nD,a,1\na,b,2\nb,D,7\n", {"edges": "one-way"}, 9),
        ("from,to,length,oneway\nD,a,1,yes\na,b,2,\nb,D,7,0\n", {}, 9),
        ("u,v,length,oneway\nD,a,1,False\na,D,4,False\na,b,2,False\nb,D,7,True\n", {}, 4),
        ("u,v,length,oneway\na,D,1,-1\na,b,2,False\nb,D,7,True\n", {}, 9),
        ("from,to,length,mins\nD,a,1,5\na,b,2,5\nb,D,7,5\n", {"column": {"length": "mins"}}, 5),
    ],
)
def test_the_direction_of_an_edge_table(edges, options, back, write):
    assert lengths_of(MDMTSP.read(write("id\nD\na\nb\n"), graph=write(edges, "e.csv"), **options), "Dab")[1, 0] == back


def test_a_saved_route_follows_the_roads_with_their_bends(tmp_path):
    graph = town()
    moco.solve(MDMTSP.read(stops_near(graph), graph=graph, salesmen=2), evaluations=2000, seed=1).save(
        tmp_path / "r.json"
    )
    result = moco.Result.load(tmp_path / "r.json")
    geometry = Geometry(result.sketch)
    by_position = {(each["x"], each["y"]): node for node, each in graph.nodes(data=True)}
    for solution in result.solutions:
        for route, told in zip(geometry.paths(solution), solution["routes"], strict=True):
            line = list(map(tuple, geometry.line(route).tolist()))
            passed = [
                node for node, _ in itertools.groupby(by_position[point] for point in line if point in by_position)
            ]
            assert networkx.path_weight(graph, passed, "length") == told["length"] == route.legs.sum()
            assert len(line) >= 2 * len(passed)
    result.plot(tmp_path / "plan.png")


def test_sites_reach_along_the_roads_and_only_their_ways_are_searched(monkeypatch, write, interpreted):
    from scipy.sparse import csgraph

    graph, searched, dijkstra = town(), [], csgraph.dijkstra
    monkeypatch.setattr(
        csgraph, "dijkstra", lambda *given, indices: searched.extend(indices) or dijkstra(*given, indices=indices)
    )
    stops, lengths = stops_near(graph, "id,lat,lon,demand,candidate"), shortest(graph)
    best = max((lengths[site] <= 900) @ stops.demand for site in (1, 3, 5))
    assert moco.solve(MOSCP.read(stops, graph=graph, radius=900, max_sites=1), evaluations=200).values[-1, 1] == best
    assert len(searched) == 3
    result = moco.solve(Terminals.read(stops, graph=graph, r1=900, sites=1), evaluations=200)
    [group] = Geometry(result.sketch).groups(result.solutions[0])
    site = int(result.solutions[0]["sites"][0][1])
    assert (result.values[0, 0], group.lengths.tolist()) == (best, lengths[site][lengths[site] <= 900].tolist())
    write(stops.to_csv(index=False), "nodes.csv")
    service = 'name = "a"\nsites = 1\nradius = 900\nservice_rate = 30\nmax_queue = 2\nconfidence = 0.5\nrate = 0.01\n'
    queues = QueueCover.read(write(f'nodes = "nodes.csv"\n[[service]]\n{service}'), graph=graph)
    assert moco.solve(queues, evaluations=2000).values[0, 0] == best


def test_a_site_that_cannot_reach_a_customer_does_not_cover_it(write, caplog, interpreted):
    problem = MOSCP.read(write(PLACES), radius=1e9, graph=write("from,to,length\nD,007,1\n7,c,1\n", "e.csv"))
    assert moco.solve(problem, evaluations=300).values.tolist() == [[0, 0], [1, 18], [2, 23]]
    assert "no way for 8 pairs: 'D' to '7'" in caplog.text


@pytest.mark.parametrize(
    ("stops", "graph", "words"),
    [
        ("id\nD\na\n", "from,to,length,oneway\nD,a,1,1\n", "no leg leaves stop 'a'"),
        ("id\nD\nab\n", "from,to,length\nD,abc,1\n", "Unknown node 'ab'. Did you mean 'abc'"),
        ("id\nD\na\n", "from,to,length\nD,a,-1\n", "line 2: column 'length' is '-1'"),
        ("id,x,y\nD,600000,5000000\na,0,0\n", graphml(town()), "same system"),
        ("id\n100\n101\n", graphml(town())[:-900], "cut off"),
        ("id\n100\n101\n", graphml(town()).replace('"length"', '"metres"'), "has no length"),
        ("id\n100\n101\n", '<!DOCTYPE x [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entities"),
    ],
    ids=range(7),
)
def test_a_bad_graph_gets_a_message(stops, graph, words, write):
    with pytest.raises(moco.InputError, match=words):
        MDMTSP.read(write(stops), graph=write(graph, "roads"))


def test_published_graphs_give_their_shortest_paths(data, write):
    edges = {frozenset(row[:2]): row for row in np.loadtxt(data / "pmed/pmed1.txt", int, skiprows=1).tolist()}
    table = pandas.DataFrame(edges.values(), columns=["from", "to", "length"])
    truth = networkx.floyd_warshall_numpy(
        networkx.from_pandas_edgelist(table, "from", "to", "length"), range(1, 101), "length"
    )
    problem = MDMTSP.read(pandas.DataFrame({"id": range(1, 101)}), graph=table)
    assert lengths_of(problem, map(str, range(1, 101))).tolist() == truth.tolist()
