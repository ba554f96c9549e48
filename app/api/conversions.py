"""One model as another."""

from collections.abc import Iterable, Mapping
from typing import Any

from matric.fitting.conversion import USUAL_RANGE_CM, convert_all
from matric.hydraulics.arrays import as_floats
from matric.hydraulics.errors import InputError
from matric.hydraulics.model import Model


def convert(
    source: Model | Iterable[Model] | Mapping[Any, Model],
    to: str,
    *,
    suction_range_cm: tuple[float, float] = USUAL_RANGE_CM,
    keep: str | Iterable[str] = (),
) -> Any:
    """The model of the family `to` that is nearest to a model or a fit, with its errors.

    The result is a `Model` that also has `rmse_theta`, `max_error_theta` and `rmse_log10_k`, evenly
    in log suction over `suction_range_cm`. `keep` may name theta_r, theta_s and ks, which then stay
    as they are. A list of models gives a list, and a mapping a dict; that is the fast way.
    """
    ends = as_floats(suction_range_cm, "suction_range_cm")
    if ends.shape != (2,):
        raise InputError(
            "suction_range_cm is the lowest and the highest suction, as in (0, 15000)."
        )
    is_one = isinstance(source, str) or not isinstance(source, Iterable)
    if isinstance(source, Mapping):
        models = list(source.values())
    else:
        models = list(source) if isinstance(source, Iterable) and not is_one else [source]
    for one in models:
        if not isinstance(one, Model):
            hint = " A prediction has as_model()." if hasattr(one, "as_model") else ""
            raise InputError(f"convert takes models or fits, not {type(one).__name__}.{hint}")
    kept = [keep] if isinstance(keep, str) else list(keep)
    found = convert_all(models, to, (float(ends[0]), float(ends[1])), kept)
    if isinstance(source, Mapping):
        return dict(zip(source, found, strict=True))
    return found[0] if is_one else found
