"""For the tests of tables of measurements."""

import numpy as np

from heatflex.sites import load_site

SITE = load_site("home")


def known(values):
    return [None if np.isnan(value) else round(value, 6) for value in values.tolist()]
