"""The EDGE_WEIGHT_SECTION of VRPLIB text: one stream of numbers that fills a matrix or a triangle of it."""

import numpy as np

from routesat.io.source import Source
from routesat.io.vrplib.layout import Layout, Line
from routesat.model.errors import shown
from routesat.model.limits import MAX_NUMBER

# (fills the lower triangle row by row, has the diagonal). By symmetry, one triangle's columns are the other's rows.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}


def read_matrix(layout: Layout, size: int) -> np.ndarray:
    source, section = layout.source, layout.sections["EDGE_WEIGHT_SECTION"]
    form = layout.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    if form != "FULL_MATRIX" and form not in _TRIANGLES:
        cause = f"EDGE_WEIGHT_FORMAT: found {shown(form)}; use FULL_MATRIX, {', '.join(_TRIANGLES)}"
        raise source.error(cause, layout.line("EDGE_WEIGHT_FORMAT"))
    lower, diagonal = _TRIANGLES.get(form, (False, False))
    needed = size * size if form == "FULL_MATRIX" else size * (size - 1) // 2 + size * diagonal
    stream = np.concatenate([np.empty(0), *(_distances(source, row) for row in section.rows)])
    if len(stream) != needed:
        cause = f"EDGE_WEIGHT_SECTION has {len(stream)} numbers, but a {form} of DIMENSION {size} has {needed}"
        raise source.error(f"{cause}; correct the size or the format, or restore what was cut off", section.line)
    if form == "FULL_MATRIX":
        return stream.reshape(size, size)
    triangle = np.tri(size, k=0 if diagonal else -1, dtype=bool)
    filled = triangle if lower else triangle.T
    matrix = np.zeros((size, size))
    matrix[filled] = matrix.T[filled] = stream
    return matrix


def _distances(source: Source, row: Line) -> np.ndarray:
    words = row.text.split()
    try:
        values = np.array(words, dtype=np.float64)
        if ((values >= 0) & (values <= MAX_NUMBER)).all():
            return values
    except ValueError:
        pass
    negative = next(word for word in words if source.number(word, "distance", row.number) < 0)
    raise source.error(f"distance: {negative} is negative; give 0 or more", row.number)
