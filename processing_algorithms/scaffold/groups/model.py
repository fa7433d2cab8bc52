"""The model's settings. All are advanced, since what is left empty is fitted."""

from ....engine import choices
from ..inputs import Amount, Choice, Count, File, Length, Maps, Number, Text

MODEL_SETTINGS = (
    Choice.of(
        "TRANSFORM",
        "Transform",
        "The scale on which the field is taken as Gaussian. auto averages over several. The "
        "model's numbers are on this scale.",
        choices.TRANSFORMS,
    ),
    Choice.of(
        "SHAPE",
        "Covariance shape",
        "auto averages over shapes, or is spherical if nugget, partial sill and range are given. "
        "spectral has no fixed shape, and can follow structure at several ranges. It wants 100 "
        "samples or more, with close pairs among them.",
        choices.SHAPES,
    ),
    Number(
        "NUGGET",
        "Nugget",
        "The variance of real variation at the shortest distances. Fitted if left empty.",
    ),
    Number(
        "PARTIAL_SILL",
        "Partial sill",
        "The variance that is spatially correlated. Fitted if left empty.",
    ),
    Length(
        "RANGE",
        "Practical range",
        "Where correlation has all but gone, along the major axis. Fitted if left empty.",
    ),
    Number("SMOOTHNESS", "Smoothness", "Matérn's ν, or the power of the powered exponential."),
    Number(
        "ANISOTROPY_RATIO",
        "Anisotropy ratio",
        "The minor range over the major, up to 1. Give 1 to rule anisotropy out.",
    ),
    Number(
        "ANISOTROPY_ANGLE",
        "Anisotropy azimuth",
        "Of the major axis, in degrees clockwise from north.",
    ),
    Number(
        "MEAN",
        "Known mean",
        "On the transformed scale, for simple kriging. With the covariance given too, no samples "
        "are needed.",
    ),
    Choice.of("TREND", "Trend", "How the mean changes across the site.", choices.TRENDS),
    Amount(
        "ERROR_SD",
        "Measurement error, in the data's units",
        "The laboratory's standard deviation. It is filtered out of the maps.",
    ),
    Number(
        "ERROR_PERCENT",
        "Measurement error (%)",
        "The same, in percent of each result. Errors that are given together add up.",
    ),
    Number(
        "MEASUREMENT_SD",
        "Measurement error, on the transformed scale",
        "The same, for a chosen transform.",
    ),
    Count(
        "MODEL_DRAWS",
        "Members of the model",
        "How many transforms and covariances are drawn and averaged. By default 24 with up to 100 "
        "places, and fewer with more. 0 takes the one best fit as certain.",
    ),
)
DEPTH_SETTINGS = (
    Length(
        "VERTICAL_RANGE",
        "Vertical range",
        "The practical range downward. Fitted if left empty.",
    ),
    Number(
        "HOLE_SHARE",
        "Share of the nugget that a hole has in common",
        "From 0 to 1. Fitted if left empty, or 0 if nugget, partial sill and range are given.",
    ),
    Choice.of(
        "DEPTH_TREND",
        "Trend with depth",
        "auto lets the mean change with depth. Under a given covariance it does so only if the "
        "samples plainly show it.",
        choices.DEPTH_TRENDS,
    ),
)
MODEL_FILES = "Infill models (*.json)"
MODEL = (
    File(
        "MODEL",
        "Saved model",
        "A file from 'Fit a model'. It takes the place of the model settings below, but for the "
        "upper tail.",
        kinds=MODEL_FILES,
    ),
    Choice.of(
        "UPPER_TAIL",
        "Upper tail",
        "How far values may reach above the highest result. Take light if the site's history rules "
        "out a hot spot, and heavy if it points to one. auto allows for either, or keeps the tail "
        "of a chosen transform or a saved model.",
        choices.UPPER_TAILS,
    ),
    *MODEL_SETTINGS,
    Maps(
        "COVARIATES",
        "Covariates",
        "What the mean may depend on: rasters, such as distance to a source, or polygons, such as "
        "suspected sources or soil types. Any CRS or resolution.",
    ),
    Text(
        "COVARIATE_FIELD",
        "Field with the polygons' classes",
        "Each class gets a mean of its own. Without it, polygons differ from the ground outside "
        "them.",
    ),
)
LAYERED_MODEL = (*MODEL, *DEPTH_SETTINGS)
SEED = Count("SEED", "Random seed", "The same inputs and seed give the same result.", 0)
