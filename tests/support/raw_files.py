"""PSS/E files of three buses in a row, with any section's rows changed."""

from tests.support.grid_files import HEADER, read

# The fastest plan takes 30 min.
UNITS = f"{HEADER},Critical load (MW)\n1,BS,30,,,,\n2,NBS,90,10,20,30,\n3,CL,,,,,40\n"
_EVERY = range(29, 37)
_SECTIONS = (
    ("system", range(34, 37)),
    ("bus", _EVERY),
    ("load", _EVERY),
    ("fixed_shunt", range(31, 37)),
    ("droop", [36]),
    ("generator", _EVERY),
    ("rating_set", [36]),
    ("branch", _EVERY),
    ("switch", range(34, 37)),
    ("transformer", _EVERY),
    ("area", _EVERY),
    ("dc", _EVERY),
    ("vsc", _EVERY),
    ("switched_shunt", range(29, 31)),
    ("correction", _EVERY),
    ("multi_dc", _EVERY),
    ("multi_section", _EVERY),
    ("zone", _EVERY),
    ("transfer", _EVERY),
    ("owner", _EVERY),
    ("facts", _EVERY),
    ("switched_shunt", range(31, 37)),
    ("gne", range(32, 37)),
    ("induction", range(33, 37)),
    ("load_type", [36]),
    ("interface", [36]),
    ("interface_element", [36]),
    ("substation", range(34, 37)),
)


def branch(version, ends, circuit="1", figures="0.01,0.1,0", shunts="0,0,0,0", status=1):
    ratings = "'NAME',100" + ",120" * 11 if version >= 34 else "100,120,140"
    return f"{ends},'{circuit}',{figures},{ratings},{shunts},{status}\n"


def three_buses(version=33, base_mva=100, **rows):
    """Generators at buses 1 and 2, and 70 MW of load at bus 3."""
    shunt, regulated = ("0,0," if version < 31 else ""), ("0," if version >= 35 else "")
    buses = ((1, "RIVERSIDE", 3), (2, "HILLTOP", 2), (3, "HARBOUR", 1))
    usual = {
        "bus": "".join(f"{n},'{name}',110.0,{kind},{shunt}1,1,1,1,0\n" for n, name, kind in buses),
        "load": "3,'1 ',1,1,1,70.0,10.0,0,0,0,0,1\n",
        "generator": "".join(
            f"{bus},'1 ',{mw},0,{most},-{mw},1.0,0,{regulated}100,0,0.2,0,0,1,1,100,{most},0\n"
            for bus, mw, most in ((1, 20, 30), (2, 50, 90))
        ),
        "branch": branch(version, "1,2") + branch(version, "2,3"),
    }
    body = "".join(
        f"{(usual | rows).get(name, '')}0 / END OF {name.upper()} DATA\n"
        for name, versions in _SECTIONS
        if version in versions
    )
    return f"0, {base_mva}, {version}, 0, 0, 50.0 / an example\nThree buses\nin a row\n{body}Q\n"


def substation(switches, terminals, nodes="1,'BAR',2,1\n2,'BAY',2,1\n"):
    return f"1,'HILLTOP',0,0,0.1\n{nodes}0\n{switches}0\n{terminals}0\n"


def breaker(nodes, status):
    return f"{nodes},'1 ','BREAKER',2,{status},1,0.0001,0,0,0\n"


def grid_of(text):
    return read(grid_raw=text).checked_grid()


SERIES = "'SERIES 1',2,3,{mode},0,0,1.0,0,9999,0.9,1.1,1.0,0,0.05,100,1,0.01,0.2,0,0,' '\n"
MOTOR = "3,'M1',{status},1,2,1,1,1,1,1,20.0,110.0,2,{mw},1.0,1,1,1,1,0,0,2.5,999,999,999,999\n"
DC_LINE = "'DC 1',1,5.0,100,500,0,0,0,'I',0,20,1\n" + "".join(
    f"{bus},2,25,5,0,10,110,1,1,1.5,0.5,0.01,0,0,0,'1',0\n" for bus in (1, 3)
)
THREE_WINDINGS = (
    "1,2,3,'T',1,1,1,0,0,2,'MAIN',1\n0,0.1,100,0,0.1,100,0,0.1,100,1,0\n1,0,0\n1,0,0\n1,0,0\n"
)


def every_section(version):
    """A record in each section that the version has, of those that readers may trip on."""
    controlled = {29: "1,1.05,0.95,0,' '", 30: "1,1.05,0.95,0,100,' '"}
    controlled |= {31: controlled[30], 35: "'1',1,0,1,1.05,0.95,0,0,100,' '"}
    shunt = controlled.get(min(version, 35), "1,0,1,1.05,0.95,0,100,' '")
    return three_buses(
        version,
        system="GENERAL, THRSHZ=0.0001\n",
        fixed_shunt="2,'1',1,0.5,-20\n",
        droop="'DROOP',1,1,1,1,0.9,1.1\n",
        rating_set="'SET',1,300,400\n",
        switch="1,3,'S',0.0001," + ("'SET'," if version >= 36 else "300," * 12) + "0,1,1,2,'B'\n",
        transformer=THREE_WINDINGS,
        area="1,1,0,10,'NORTH'\n",
        dc=DC_LINE,
        correction="1,0.9,1.1,1.0,1.0,1.1,0.9\n",
        multi_section="1,3,'&1',1,2\n",
        zone="1,'COAST'\n",
        transfer="1,2,'A',10\n",
        owner="1,'GRID CO'\n",
        facts=SERIES.format(mode=2),
        switched_shunt=f"3,{shunt},12.5,{'1,' * (version >= 35)}2,12.5\n",
        gne="'G1','MODEL',1,3,2,0,0\n1,1,3\n0,0.5\n",
        induction=MOTOR.format(status=1, mw=15),
        substation=substation(breaker("1,2", 1), "2,1,'M','1 '\n2,2,'B',3,'1 '\n"),
    )
