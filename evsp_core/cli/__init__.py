"""The `evsp` command. Each subcommand imports what it needs, so that `--help` answers at once."""

import gc
import io
import os
import subprocess
import sys

import click

from evsp_core import resources
from evsp_core.cli import blocks, cost, export, phases, shift, site, solve, stress, sweep, trips, week, worth
from evsp_core.cli.terminal import EXIT_BAD_INPUT, EXIT_BUG, EXIT_INTERRUPTED, quiet_on_ctrl_c, tell
from evsp_core.disk import cause_and_remedy
from evsp_core.model.errors import InputError, InvalidPlanError, StoppedEarlyError

# A web site can point a name of its own at 127.0.0.1, and its page could then use the dashboard.
_THIS_COMPUTER = ("--server.address=127.0.0.1", "--server.allowedHosts=127.0.0.1", "--server.allowedHosts=localhost")


@click.group(
    commands=[
        solve.solve,
        site.site,
        worth.worth,
        shift.shift,
        sweep.sweep,
        phases.phases,
        cost.cost,
        blocks.blocks,
        stress.stress,
        week.week,
        export.export,
        trips.trips,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
def evsp() -> None:
    """How many battery buses does a timetable need, and where should the chargers stand?"""


@evsp.command()
@click.option("--port", type=click.IntRange(1, 65535), help="Port to listen on.  [default: 8501, or the next free]")
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
@click.option("--address", help="Address to listen on.  [default: 127.0.0.1]")
def app(port: int | None, no_browser: bool, address: str | None) -> None:
    """Open the dashboard. It has no login, so it listens on this computer only unless --address says otherwise."""
    if address is not None and not address.strip():  # which Streamlit would take for every address
        raise InputError("--address is empty. Give an address of this computer, or leave the option out.")
    # Streamlit finds .streamlit/config.toml beside app.py. -P keeps the current folder's modules out of the app.
    command = [
        *(sys.executable, "-P", "-m", "streamlit", "run", str(resources.APP_DIR / "app.py")),
        *([f"--server.address={address.strip()}"] if address else _THIS_COMPUTER),
        "--browser.gatherUsageStats=false",
        "--server.showEmailPrompt=false",
        f"--server.headless={no_browser}",
        f"--logger.hideWelcomeMessage={not no_browser}",  # it has the address
        *([f"--server.port={port}"] if port else []),
    ]
    if os.name == "posix":
        os.execv(sys.executable, command)  # one process, so that whatever ends `evsp app` ends the server
    sys.exit(subprocess.call(command))


def main() -> None:
    gc.set_threshold(resources.OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        with quiet_on_ctrl_c():
            evsp.main(prog_name="evsp", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        sys.exit(EXIT_BAD_INPUT)
    except StoppedEarlyError as error:
        tell(f"{error} Nothing was written.")
        sys.exit(EXIT_INTERRUPTED)
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(EXIT_BAD_INPUT)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        tell(f"Error: {where}{cause_and_remedy(error)}")
        sys.exit(EXIT_BAD_INPUT)
    except EOFError as error:
        tell(f"Error: A file ended too early ({error}). Check that the input files are complete.")
        sys.exit(EXIT_BUG)
    except InvalidPlanError as error:
        tell(f"Error: {error} This is a fault of the program, not of your input; no plan was written.")
        sys.exit(EXIT_BUG)
    except click.Abort:
        sys.exit(EXIT_INTERRUPTED)
    finally:
        gc.freeze()  # or Python would search all that is left for garbage before it ends
