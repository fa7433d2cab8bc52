"""The colours of classes, the same in QGIS and on paper. Free of numpy, as styles must be."""

#: Paul Tol's muted scheme, which colour-blind readers can tell apart.
_CLASSES = (
    *("#88ccee", "#cc6677", "#ddcc77", "#117733", "#332288"),
    *("#aa4499", "#44aa99", "#999933", "#882255", "#dddddd"),
)


def class_colour(at: int) -> str:
    return _CLASSES[at % len(_CLASSES)]
