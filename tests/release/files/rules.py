import routesat


@routesat.rule(visits=["1", "2"])
def apart(cp):
    cp.model.add(cp.vehicle("1") != cp.vehicle("2"))
