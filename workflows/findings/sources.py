"""The works that reports cite."""

COX = "Cox, Cox and Ensor (1995). Spatial sampling and the environment. NISS Technical Report 38."
ENGLUND = (
    "Englund and Heravi (1993). Conditional simulation: practical application for sampling design "
    "optimization. Geostatistics Troia '92, 613–624."
)
SHIEH = (
    "Shieh, Chu and Jang (2005). An interactive sampling strategy based on information analysis "
    "and ordinary kriging for locating hot spot regions. Mathematical Geology 37(1)."
)
WATSON = "Watson and Barnes (1995). Infill sampling criteria to locate extremes."
KRIGING = "Chilès and Delfiner (2012). Geostatistics: Modeling Spatial Uncertainty, 2nd edition."
AVERAGING = "Diggle and Ribeiro (2007). Model-based Geostatistics."
EMBEDDING = (
    "Dietrich and Newsam (1997). Fast and exact simulation of stationary Gaussian processes "
    "through circulant embedding of the covariance matrix. SIAM J. Sci. Comput. 18(4)."
)
DECISIONS = "Raiffa and Schlaifer (1961). Applied Statistical Decision Theory."
THOMPSON = "Thompson (1990). Adaptive cluster sampling. J. Am. Stat. Assoc. 85(412)."
DESIGNS = (
    "US EPA (2002). Guidance on Choosing a Sampling Design for Environmental Data Collection "
    "(QA/G-5S)."
)
GILBERT = "Gilbert (1987). Statistical Methods for Environmental Pollution Monitoring."
GRTS = (
    "Stevens and Olsen (2004). Spatially balanced sampling of natural resources. J. Am. Stat. "
    "Assoc. 99(465)."
)
INCREMENTS = "ITRC (2020). Incremental Sampling Methodology (ISM-2)."
