"""Student's t for a 95% interval, in SQL, where neither database has it."""

_LOG_T = (
    0.67292609629, 1.21036522434, 0.70755724176, 0.15264437053, -0.23688029517, -0.07030598579,
    0.23165328925, -0.40621702419, 0.77608046743, -0.95660047579, 0.67842779067, -0.25954852843,
    0.04198826626,
)  # fmt: skip
"""ln t as a polynomial in 1/ν, lowest power first. It interpolates the exact quantile at
Chebyshev's points on [0, 1]. The series in the textbooks are 10% off at ν = 1, and Welch's ν of two
or three replicates lies there."""


def student_t(degrees_of_freedom: str) -> str:
    """The 97.5% quantile to eight digits, for any ν from 1 on, whole or not. Missing for ν = 0."""
    freedom = f"CAST(nullif({degrees_of_freedom}, 0) AS double precision)"
    polynomial = repr(_LOG_T[-1])
    for coefficient in reversed(_LOG_T[:-1]):
        polynomial = f"{coefficient!r} + ({polynomial}) / {freedom}"
    return f"exp({polynomial})"
