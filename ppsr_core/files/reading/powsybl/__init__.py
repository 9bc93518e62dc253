"""The formats that pypowsybl reads: CGMES, UCTE and IIDM."""
