import pandas as pd
import pytest

from tests.examples import new_workbook


@pytest.fixture(scope="session")
def academy(tmp_path_factory):
    """A new workbook."""
    new_workbook(path := tmp_path_factory.mktemp("academy") / "A.xlsx", "academy")
    return path


@pytest.fixture(scope="session")
def real(data):
    """Reads one of the files that the Academy's workbook or its reports gave."""
    return lambda name, **how: pd.read_csv(data / "academy" / name, **how)
