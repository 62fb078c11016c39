"""The peer's job: load a simulated book with polars and fit the three GLMs with glum. Prints the coefficients as JSON.

glum_glms.py BOOK.parquet [TOLERANCE]
"""
import json
import sys

import pandas as pd
import polars as pl
from glum import GeneralizedLinearRegressor

BASES = {"region": "Central", "vehicle": "Hatchback"}
columns = ["year", "exposure", *BASES, "driver_age", "vehicle_value", "claim_count", "claim_amount"]
book = pl.scan_parquet(sys.argv[1]).select(columns).filter(pl.col("year") < pl.col("year").max()).collect()


def categorical(name: str) -> pd.Categorical:
    """glum cannot take the categories of polars 2, so it is handed their codes."""
    levels = [BASES[name], *sorted(set(book[name].unique()) - {BASES[name]})]
    return pd.Categorical.from_codes(book[name].cast(pl.Enum(levels)).to_physical().to_numpy(), levels, validate=False)


terms = pd.DataFrame({
    **{name: categorical(name) for name in BASES},
    "driver_age": book["driver_age"].cast(pl.Float64).to_numpy(),
    "log(vehicle_value)": book["vehicle_value"].log().to_numpy(),
}, copy=False)
tolerance = {"gradient_tol": float(sys.argv[2])} if sys.argv[2:] else {}


def fit(family: str, terms: pd.DataFrame, response: pl.Series, weight: pl.Series) -> dict[str, float]:
    model = GeneralizedLinearRegressor(family=family, link="log", alpha=0, drop_first=True,
                                       categorical_format="{name}={category}", **tolerance)
    model.fit(terms, response.to_numpy(), sample_weight=weight.to_numpy())
    return {"(Intercept)": model.intercept_} | dict(zip(model.feature_names_, model.coef_))


claimed = book["claim_count"] > 0
counts = book["claim_count"].filter(claimed).cast(pl.Float64)
sizes = book["claim_amount"].filter(claimed) / counts
terms_of_claims = terms[claimed.to_numpy()]
json.dump({
    "frequency": fit("poisson", terms, book["claim_count"] / book["exposure"], book["exposure"]),
    "severity_independent": fit("gamma", terms_of_claims, sizes, counts),
    "severity_dependent": fit("gamma", terms_of_claims.assign(**{"(Count)": counts.to_numpy()}), sizes, counts),
}, sys.stdout)
