"""A pytest plugin, `-p quick`: run every fourth test of each file, and so a part of every file."""

from itertools import groupby

import pytest


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    kept = [item for _, file in groupby(items, lambda item: item.path) for item in [*file][::4]]
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = kept
