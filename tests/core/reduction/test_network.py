from ppsr_core.case.ids import named_lines
from ppsr_core.case.model import Bus, Case, Kind, Unit
from ppsr_core.reduction.network import TORN, reduce_network
from tests.support import brute_force
from tests.support.tiny import tiny_case


def two_roots_and_a_spur(**pins):
    """a - m - b, with m - s - t hanging off the middle."""
    return Case(
        "spur",
        tuple(Bus(name, load_mw=1) for name in "ambst"),
        named_lines(["am", "mb", "ms", "st"]),
        tuple(Unit(bus, bus, Kind.BLACK_START, 10) for bus in "ab"),
        pins=pins,
    )


def test_a_spur_merges_with_the_bus_that_it_hangs_on():
    network = reduce_network(two_roots_and_a_spur())
    assert network.node_of == {"a": 0, "b": 1, "m": 2, "s": 2, "t": 2}
    assert network.injection.tolist() == [0, 0, -3]


def test_rival_pins_on_one_spur_are_torn():
    assert TORN in reduce_network(two_roots_and_a_spur(s="a", t="b")).pin


def test_every_valid_split_keeps_merged_buses_together():
    merged = 0
    for seed in range(100):
        case = tiny_case(seed)
        node_of = reduce_network(case).node_of
        for split, _ in brute_force.timed_splits(case):
            assert split.keys() == node_of.keys()
            assert len({(node_of[bus], split[bus]) for bus in split}) == len(set(node_of.values()))
            merged += len(split) > len(set(node_of.values()))
    assert merged > 50
