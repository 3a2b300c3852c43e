"""A name that a release had keeps working after it has changed."""

import importlib

import pytest

from twospls.errors import RENAMED


def find(name):
    module, _, attribute = name.rpartition(".")
    return getattr(importlib.import_module(f"twospls.{module}"), attribute)


@pytest.mark.parametrize(("old", "new"), RENAMED.items())
def test_an_old_name_gives_the_same_thing_and_warns_its_user_of_the_new_name(old, new):
    with pytest.warns(DeprecationWarning, match=f"twospls.{old} is now called twospls.{new}") as caught:
        assert find(old) is find(new)
    assert __file__ in [warning.filename for warning in caught]


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError, match="cannot import name 'fewer'"):
        from twospls.errors import fewer  # noqa: F401
