"""The peer's job: load a simulated book and fit the three GLMs with glum. Prints the coefficients as JSON.

glum_glms.py BOOK.parquet [TOLERANCE]
"""
import json
import sys

import numpy as np
import pandas as pd
from glum import GeneralizedLinearRegressor

BASES = {"region": "Central", "vehicle": "Hatchback"}
columns = ["year", "exposure", *BASES, "driver_age", "vehicle_value", "claim_count", "claim_amount"]
book = pd.read_parquet(sys.argv[1], columns=columns, read_dictionary=list(BASES))
book = book[book.year < book.year.max()]
terms = pd.DataFrame({
    **{name: book[name].cat.reorder_categories([base, *(level for level in book[name].cat.categories if level != base)])
       for name, base in BASES.items()},
    "driver_age": book.driver_age.astype(float),
    "log(vehicle_value)": np.log(book.vehicle_value),
})
tolerance = {"gradient_tol": float(sys.argv[2])} if sys.argv[2:] else {}


def fit(family, terms, response, weight):
    model = GeneralizedLinearRegressor(family=family, link="log", alpha=0, drop_first=True,
                                       categorical_format="{name}={category}", **tolerance)
    model.fit(terms, response, sample_weight=weight)
    return {"(Intercept)": model.intercept_} | dict(zip(model.feature_names_, model.coef_))


claimed = book.claim_count > 0
counts = book.claim_count[claimed].astype(float)
sizes = book.claim_amount[claimed] / counts
json.dump({
    "frequency": fit("poisson", terms, book.claim_count / book.exposure, book.exposure),
    "severity_independent": fit("gamma", terms[claimed], sizes, counts),
    "severity_dependent": fit("gamma", terms[claimed].assign(**{"(Count)": counts}), sizes, counts),
}, sys.stdout)
