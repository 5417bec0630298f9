"""Shared resources: tools, docks and `no_overlap`.

The steps route first. Routes that would be accepted must then find an order on each resource, or the step fails. The
plan keeps a start for each use. `fitting` tries to fit the changed routes between the others' starts. If that fails,
`orders` turns the starts into handovers, which leave all uses free to shift, and inserts the changed uses there.
"""
