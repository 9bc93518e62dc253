"""What PyPSA's tables mean beyond their headers. The figures are those of PyPSA 1.4."""

from dataclasses import astuple

import pytest

from ppsr_core.case.model import Branch, Technology
from ppsr_core.files.reading.opening import read_sources
from ppsr_core.files.reading.sources import Source
from ppsr_core.files.reading.tables.choices import Choices
from tests.support.grid_files import cautions, problems, read

BUSES = "name,v_nom\nA,220\nB,220\nC,110\n"
BUNDLE = "Al/St 240/40 2-bundle 220.0"


def network(lines="name,bus0,bus1,x,s_nom\nl,A,B,12,490\n", **tables):
    files = {"buses": BUSES, "lines": lines, **tables}
    return read_sources([Source(f"{n}.csv", text.encode()) for n, text in files.items()], Choices())


def second_line(headers, first, second, **tables):
    reading = network(f"name,bus0,bus1,{headers}\nk,A,B,{first}\nl,A,B,{second}\n", **tables)
    return reading.checked_grid().lines[1], cautions(reading)


@pytest.mark.parametrize("kind", [BUNDLE, "mine"])
def test_a_lines_type_overrides_its_own_figures(kind):
    types = "name,f_nom,r_per_length,x_per_length,c_per_length\nmine,50,0.06,0.301,12.5\n"
    cells = f"{kind},99,980,40,2,220000"
    line, told = second_line(
        "type,x,s_nom,length,num_parallel,voltage", cells, cells, line_types=types
    )
    expected = Branch(0.0024793, 0.012438, 0.15205, rating_mva=980)
    assert astuple(line.branch) == pytest.approx(astuple(expected), rel=1e-4)
    assert told == ""


def test_an_unknown_type_is_named_with_the_cure():
    line, told = second_line("type,x,s_nom", ",12,490", "other,12,490")
    assert line.branch is None
    assert "for 'l', whose type is not among the files. In PyPSA, export with" in told


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("type,length,s_nom,num_parallel", f"{BUNDLE},9,490,1", f"{BUNDLE},9,490,0"),
        ("x,s_nom", "12,490", "12,0"),
        ("x,s_nom,s_max_pu", "12,490,1", "12,490,0"),
        ("x,s_nom,s_nom_extendable,s_nom_opt", "12,0,True,70", "12,0,True,0"),
    ],
)
def test_a_line_that_lets_nothing_through_is_out_of_service(headers, first, second):
    assert not second_line(headers, first, second)[0].in_service


@pytest.mark.parametrize(
    ("cells", "rating", "in_doubt"),
    [("inf,False,1", None, False), ("400,False,0.7", 280, False), ("0,True,1", None, True)],
)
def test_a_lines_rating(cells, rating, in_doubt):
    line, told = second_line("x,s_nom,s_nom_extendable,s_max_pu", "12,490,False,1", f"12,{cells}")
    assert (line.in_service, line.branch.rating_mva, bool(told)) == (True, rating, in_doubt)


def test_a_transformer_has_pypsas_admittances():
    """Its T model, with the tap at bus1."""
    text = (
        "name,bus0,bus1,r,x,g,b,s_nom,tap_ratio,tap_side\nt,B,C,0.004,0.12,0.002,-0.03,200,1.04,1\n"
    )
    b = network(transformers=text).checked_grid().lines[1].branch
    half, ground = complex(0.004, 0.12) / 2 / 2, complex(0.002, -0.03) * 2
    own = 1 / (half + 1 / (ground + 1 / half))
    ours = 1 / complex(b.resistance, b.reactance) + 0.5j * b.charging
    assert ours / b.tap**2 + b.source_mw / 100 == pytest.approx(own)
    assert ours + b.target_mw / 100 == pytest.approx(own / 1.04**2)


def test_a_transformers_type():
    types = "name,s_nom,vsc,vscr,phase_shift,tap_step\nbig,200,13,5,30,1.5\n"
    text = "name,bus0,bus1,type,num_parallel,tap_position\nt,B,C,big,2,2\n"
    line = network(transformers=text, transformer_types=types).checked_grid().lines[1]
    assert astuple(line.branch) == pytest.approx(astuple(Branch(0.0125, 0.03, 0, 1.03, 30, 200)))


def test_signs_and_endless_generators():
    grid = network(
        loads="name,bus,p_set,q_set,sign\ntown,B,20,5,-1\nroofs,B,8,1,1\n",
        generators="name,bus,p_nom,p_min_pu,carrier\ndam,A,30,0.2,ror\nshedding,B,inf,0,\n",
    ).checked_grid()
    assert (grid.buses[1].load_mw, grid.buses[1].load_mvar) == (12, 4)
    (dam,), (shedding,) = grid.machines.values()
    assert (dam.name, dam.technology, dam.min_mw) == ("dam", Technology.HYDRO, 6)
    assert shedding.capacity_mw is None


def test_netcdf_is_refused_with_the_export_to_use():
    assert "export_to_csv_folder" in problems(read(network_nc=b"\x89HDF\r\n\x1a\n\0\0"))
