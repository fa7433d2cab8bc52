"""The words of each choice, default first. Free of numpy, so that dialogs open without it."""

TRANSFORMS = ("auto", "none", "log", "normal_score")
SHAPES = ("auto", "spherical", "exponential", "gaussian", "matern", "powered_exponential")
TRENDS = ("constant", "linear", "quadratic")
NONDETECTS = ("censored", "half", "limit")
DIRECTIONS = ("above", "below")
EFFORTS = ("normal", "quick", "thorough")
CRITERIA = ("maximum", "mean", "entropy", "areal_mean")
LOSSES = ("area", "cost")
