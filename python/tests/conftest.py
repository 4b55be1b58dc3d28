"""Fixtures that the tests share."""

import pytest

import coveydb


@pytest.fixture
def db():
    with coveydb.connect() as connection:
        yield connection


@pytest.fixture
def triangles(db):
    """A database whose graph g is two triangles and a bridge."""
    db.load("g", [(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (4, 6), (3, 4)])
    return db
