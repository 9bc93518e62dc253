"""PowerFactory DGS files, written from a few attributes of each object."""

from collections import defaultdict
from itertools import count


def item(kind, id, *terminals, **attributes):
    """It gets a cubicle at each terminal. A terminal with '!' in front has an open switch there."""
    return kind, {"ID": id, "loc_name": id, **attributes}, terminals


def dgs(*items, hz=50):
    """A, B and C are terminals of 110 kV, M is one of 20 kV, and L is one of 10 kV."""
    tables, numbers = defaultdict(list), count(1)
    voltages = {"A": 110, "B": 110, "C": 110, "M": 20, "L": 10}
    busbars = [item("ElmTerm", name, fold_id="net", uknom=kv) for name, kv in voltages.items()]
    for kind, row, terminals in (item("ElmNet", "net", frnom=hz), *busbars, *items):
        tables[kind].append(row)
        for side, terminal in enumerate(terminals):
            cubicle = {"ID": next(numbers), "fold_id": terminal.lstrip("!")}
            tables["StaCubic"].append(cubicle | {"obj_bus": side, "obj_id": row["ID"]})
            if terminal.startswith("!"):
                switch = {"ID": next(numbers), "fold_id": cubicle["ID"], "on_off": 0}
                tables["StaSwitch"].append(switch)
    lines = ["$$General;ID(a:40);Descr(a:40);Val(a:40)", "0;Version;5.0"]
    for kind, rows in tables.items():
        columns = list(dict.fromkeys(name for row in rows for name in row))
        lines.append(";".join([f"$${kind}", *(f"{name}(a)" for name in columns)]))
        lines += (";".join(str(row.get(name, "")) for name in columns) for row in rows)
    return "\n".join(lines) + "\n"


WIRE = {"sline": 0.5, "rline": 0.1, "xline": 0.4, "bline": 3}
TWO = {"strn": 50, "utrn_h": 110, "utrn_l": 20, "uktr": 10}
THREE = {"strn3_h": 100, "strn3_m": 50, "strn3_l": 25, "utrn3_h": 110, "utrn3_m": 20}
THREE |= {"utrn3_l": 10, "uktr3_h": 10, "uktr3_m": 6, "uktr3_l": 8}
LINE = item("ElmLne", "Line", "A", "B", typ_id="wire", dline=10), item("TypLne", "wire", **WIRE)
EVERY_KIND = dgs(
    *LINE,
    item("ElmLnesec", "Part", fold_id="Line", typ_id="wire", dline=4),
    item("ElmTr2", "Two", "B", "M", typ_id="two", nntap=2, ntnum=2),
    item("TypTr2", "two", **TWO, pcutr=100, curmg=1, pfe=20, dutap=1.5, tap_side=0),
    item("ElmTr3", "Three", "A", "M", "L", typ_id="three", n3tap_h=1),
    item("TypTr3", "three", **THREE, du3tp_h=2, curm3=1),
    item("ElmSind", "Coil", "B", "C", uk=5, Sn=100, ucn=110),
    item("ElmZpu", "Equivalent", "A", "!C", Sn=100, x_pu=0.1),
    item("ElmTerm", "Bay", iUsage=2, uknom=110, GPSlat=50, GPSlon=8),
    item("ElmCoup", "Breaker", "A", "Bay", on_off=1),
    item("ElmSym", "Set", "Bay", typ_id="set", ngnum=2, pgini=30, q_min=-0.3, q_max=0.5),
    item("TypSym", "set", sgn=50, cosn=0.8),
    item("ElmLod", "Town", "M", mode_inp="SC", slini=10, coslini=0.8, scale0=1),
    item("ElmShnt", "Filter", "C", shtype=0, qcapn=5, fres=250, ncapx=2, ushnm=110),
)
