"""The words that lhdcat knows in a table of variables, as plain data.

Each is in lower case, with no spaces or signs. A distribution's names are in its `Family`, and
every parameter is also known by its own name.
"""


def _set(text: str) -> set[str]:
    return set(text.split())


HEADERS = {
    # Of several columns that could hold the names, the one with the earliest word does.
    "name": "name names variablename parametername paramname varname parname parnme variable "
    "variables parameter parameters input inputs factor factors var param params symbol",
    "distribution": "distribution distributiontype distributionname probabilitydistribution dist "
    "disttype distname distr pdf type law prior verteilung loi",
    "kind": "kind typ tipo vartype datatype dtype spacing scaling scaletype transform "
    "transformation sampling abstand skala skalierung echelle échelle escala scala sdtype",
    "min": "minimum lower low lo lb lbound lbnd lwr lowest from parmin",
    "max": "maximum upper high hi ub ubound ubnd upr highest to parmax",
    "mean": "mu μ average avg",
    "sd": "std stdev stddev sigma σ standarddeviation standarddev stddeviation stdv sdev se sem "
    "stderr stderror standarderror sesd",
    "variance": "variance",
    "cv": "cov coefficientvariation coefvar coeffvar rsd relativesd relsd",
    "cv_percent": "covpercent",
    "log_mean": "meanlog logmu mulog lnmean meanln lnmu muln",
    "log_sd": "sdlog logstd logsigma sigmalog lnsd sdln lnstd stdln stdlog lnsigma sigmaln",
    "log10_min": "minlog10 log10lower lowerlog10",
    "log10_max": "maxlog10 log10upper upperlog10",
    "median": "geometricmean geomean meangeometric",
    "gsd": "geometricsd geometricstd geosd geometricstandarddeviation sdgeometric sdgeom",
    "error_factor": "ef",
    "mode": "peak mostlikely likeliest likely",
    "alpha": "α shape1",
    "beta": "β shape2",
    "loc": "location",
    "values": "categories choices levels options",
    "weights": "weight probabilities probs",
    "probability": "prob",
    "step": "stepsize increment",
    "half_width": "tolerance tol plusminus halfrange",
    "range": "ranges bounds limits interval",
    "nominal": "nom default base baseline basecase initial init initialguess guess start "
    "bestestimate estimate best central typical val fixedvalue",
    "arguments": "args",
    "constraints": "constraint",
    "log": "islog log10 ln logscale logscaled logarithmic logarithmisch logspace logspaced "
    "logtransform uselog uselogscale",
    "integer": "int discrete",
    "active": "include included enabled enable vary varies varied varying perturb perturbed "
    "sampled free optimize optimise calibrate tune tunable",
    "fixed": "fix frozen freeze hold exclude excluded disabled inactive skip",
}
"""The headers that are applied, under the key that each stands for."""

NO_NAMES = {"var": "variance", "params": "arguments", "parameters": "arguments"}
"""What these headers for names stand for in another column, which has numbers."""

HEADER_FILLERS = _set(
    "value values val bound bounds boundary bnd limit lim range param params parameter par pars "
    "prior var variable dist of the is flag search input trunc truncation truncated cut cutoff "
    "level psa mc parm"
)
"""These add nothing to a header, as in "lower bound value"."""

POSITION_STEMS = _set("p par param parameter arg argument distparam distpar value val")
"""With 1, 2 and so on after it, each heads the parameters by position."""

INTERVAL = _set("ci cri hdi hpd confidence lcl ucl")
LOW = _set("lower low lo min minimum lb ll lcl")
HIGH = _set("upper high hi max maximum ub ul ucl")
CENTRES = _set("mid best base median value bound limit estimate case")
"""These may stand beside a percentile, as in "lower 95% CI" and "base (P50)"."""

NUMBER_HINTS = {
    "multiplier": "scale scaled factor multiplier multiply mult gain bias conversion exponent "
    "magnitude divisor",
    "shift": "offset shift threshold origin location x0 gamma γ",
    "min": "min minimum lower low left floor cut cutoff trunc truncated truncation clip lcl",
    "max": "max maximum upper high right cap ceiling limit bound ucl",
    "range": "range bounds limits interval ci cri hpd hdi conf confidence percentile quantile",
    "weights": "weight weights weighting prob probability probabilities chance likelihood",
    "mean": "mean mu",
    "sd": "sd std stdev sigma σ se cv variance deviation uncertainty spread",
    "step": "step steps increment resolution delta",
    "level_count": "levels",
    "rate": "lambda λ",
    "shape": "skew skewness",
}
"""A header with one of these words hints that the number under it is the key, or changes it."""

EITHER = {
    "param1": (_set("mean mu"), _set("alpha α shape min")),
    "param2": (_set("sd std se sigma"), _set("beta β scale rate max")),
}
"""A header with a word of each set holds the parameter at that position."""

WORD_HINTS = {
    "correlation": "corr correlation correlations correlated covariance copula rho tied "
    "conditional depends parent given forbiddens",
    "kind": "log log10 ln scale scaling transform distribution dist sd std",
}
"""The same, for a column whose cells need not be numbers."""

ORDINARY = _set("model models level option intervention")
"""These nearly spell a known header, and are meant as they are."""

REMARKS = _set(
    "description desc descr comment comments note notes remark remarks source sources reference "
    "references ref citation doi url explanation definition meaning rationale justification rank "
    "ranking"
)
"""A header with one of these words changes no variable, whatever else it says."""

BOOKKEEPING = _set(
    "unit units uom dimension group groups label longname title id index unnamed no nr number "
    "order priority checked approved reviewed verified validated qa date author owner version "
    "page table figure year file layer zone direction category module by name "
    "code long measure measurement"
)
"""Nor does a header of nothing but these."""

FIGURES = _set("default literature posterior fitted sensitivity morris sobol")
"""The numbers under one of these are no parameters. Its other cells may be."""

TRAITS = {
    "log": "log log10 log2 loge ln lg logarithmic logarithm logarithmisch logarithmique logscale "
    "logspace geomspace decades",
    "plain": "lin linear linéaire lineal linspace identity continuous cont real float float32 "
    "float64 double numeric number range free varied varying absolute abs",
    "discrete": "discrete disc ordinal",
    "integer": "int8 int16 int32 int64 uint uint8 uint16 uint32 uint64",
    "constant": "frozen held notvaried",
    "relative": "relative rel",
}
"""What a cell may say of a variable, beside its distribution's name. A plain word is no change."""

CELL_FILLERS = _set(
    "scale scaled space spaced spacing sampling transform transformed truncated trunc bounded "
    "distribution distributed dist prior natural"
)
"""These add nothing to such a cell, as in "log scale"."""

UNSUPPORTED = _set(
    "logit probit sqrt tied cauchy poisson binomial bernoulli laplace logistic loglogistic "
    "rayleigh pareto studentt halfnormal frechet dirichlet gev"
)
"""These would change a variable, in a way that lhdcat has no name for."""

SYMBOLS = _set("n u lu beta gamma gam uni tri cat exp flat whole category choice rel")
"""Under an unknown header these are as likely to be symbols, units or plain words."""

ON = _set("true yes on y t x 1 1.0 ✓ ✔ ja oui wahr vrai si sí active enabled include included used")
OFF = _set(
    "false no off n f 0 0.0 ✗ nein non falsch faux inactive disabled exclude excluded unused"
)

SECTIONS = _set("variables variable parameters params inputs factors priors search_space")
"""The keys under which a document may keep its variables."""

WRAPPERS = _set("parameters params args distribution prior")
"""The keys under which a record may keep its parameters, one level down."""

CONSTRAINT_HEADINGS = _set(
    "constraint constraints rule rules expression formula name label id remark comment note notes "
    "description"
)
"""A first row of these alone is the header of the constraints."""
