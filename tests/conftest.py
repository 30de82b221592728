import gc
import os
from functools import cache

import pytest
import typer.main
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

pytest_plugins = ["tests.support.neo4j", "tests.support.order", "tests.support.store"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# As the command line does. The default would scan all that the tests have imported and cached, again and again.
gc.set_threshold(200_000)


def pytest_collection_finish():
    gc.collect()
    gc.freeze()  # The modules and the tests stay to the end, so no collection need look at them again.


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_store(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("JTGRAPH_HOME", str(tmp_path_factory.mktemp("home")))
        # A server that lives for minutes never earns back what Java's optimising compiler costs.
        patch.setenv("JTGRAPH_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1")
        yield


@pytest.fixture(scope="session", autouse=True)
def _commands_built_once():
    """Typer's runner would build every command anew for each call, which takes longer than most commands do."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("typer.testing._get_command", cache(typer.main.get_command))
        yield


@pytest.fixture
def cli():
    """Runs a command in this process. With the `store` fixture too, it runs on the tests' server."""
    from jtgraph.cli.main import app

    def run(*arguments, code=0, input=None):
        result = CliRunner().invoke(app, [str(a) for a in arguments], input=input, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run
