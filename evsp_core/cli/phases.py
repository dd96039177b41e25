"""`evsp phases`."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evsp_core.cli.options import solving_options, timing_prices_option
from evsp_core.cli.terminal import EXIT_INTERRUPTED, EXIT_UNSERVED, progress_printer, say, stop_on_ctrl_c, tell
from evsp_core.model.errors import InputError

if TYPE_CHECKING:
    from evsp_core.analysis.phases.transition import Transition
    from evsp_core.model.prices import Prices


@click.command()
@solving_options(
    "Folder for phases.csv and a run for each fleet.", default=60, show_default=True, help="For each phase."
)
@click.option("--electric", metavar="A,B,C", help="The electric fleet of each phase, as 15,45,75.")
@click.option(
    "--each-year",
    type=click.IntRange(1),
    metavar="N",
    help="Add N electric buses a year, after any of --electric, for as long as that saves diesel.",
)
@click.option("--first-year", type=click.IntRange(1, 9000), default=1, metavar="Y", help="As 2027.  [default: 1]")
@timing_prices_option
def phases(
    out: Path, electric: str | None, each_year: int | None, first_year: int, prices: Path | None, **arguments: Any
) -> None:
    """Plan a fleet that goes electric year by year, beside the diesel buses that remain.

    Each phase starts from the one before, and the first from an all-diesel plan, which is written to DIR/0. Ctrl-C
    keeps the finished phases and the best plan of the one in hand.

    Exit status: 0 done, 2 bad input, 3 some trips are unserved.
    """
    from evsp_core.analysis.phases.transition import Phases
    from evsp_core.cli.reading import Inputs, prices_from
    from evsp_core.cli.summary import tell_moved
    from evsp_core.exports.phases_folder import COSTS, TABLE, prepare_phases, write_phases
    from evsp_core.model.purchases import Purchases
    from evsp_core.solvers.options import Options

    if electric is None and each_year is None:
        raise InputError("Say how many buses are electric, as --electric 15,45,75 or as --each-year 15.")
    fleets = [] if electric is None else _fleets(electric)
    purchases = Purchases.of_fleets(fleets, each_year or 0, first_year)
    inputs, price_list = Inputs(**arguments), prices_from(prices)
    options = Options.from_dict(inputs.solver)
    problem = inputs.read(lambda problem: prepare_phases(out, problem, purchases.fleets))
    prepare_phases(out, problem, purchases.fleets, [*inputs.files, *filter(None, [prices])])
    if fleets != sorted(fleets):
        tell("The phases are planned from the smallest electric fleet to the largest.")
    if problem.scenario.electric_buses is not None:
        tell(f"Each phase has its own electric_buses, in place of the scenario's {problem.scenario.electric_buses:,}.")

    from evsp_core.questions.phases import PhaseWatch, plan_phases

    show, started = progress_printer(), time.perf_counter()
    written: Phases | None = None

    def write(done: Phases) -> None:
        nonlocal written
        tell_moved(write_phases(out, done, price_list, written))
        written = done

    def write_if_free(done: Phases) -> None:
        try:
            write(done)
        except InputError as error:  # such as a spreadsheet that holds a file
            tell(f"{error} The run goes on, and tries again.")

    with stop_on_ctrl_c() as should_stop:
        watch = PhaseWatch(
            write_if_free, lambda _, words: show(time.perf_counter() - started, words), should_stop, tell
        )
        done = plan_phases(problem, purchases, options, watch, tariff=price_list.tariff)
    if done is None:
        tell("Stopped before the first phase.")
        sys.exit(EXIT_INTERRUPTED)
    if should_stop():
        tell(f"Stopped early, after {done.years[-1].figures.label}.")
    say("\n".join(_summary(done.transition, price_list)))
    write(done)
    say(f"Table: {out / TABLE}")
    say(f"Costs: {out / COSTS}")
    if any(year.plan.unserved for year in done.years):
        sys.exit(EXIT_UNSERVED)


def _fleets(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--electric '{text}' is no list of whole numbers. Write it like 15,45,75.") from None


def _summary(transition: "Transition", prices: "Prices") -> list[str]:
    from evsp_core.analysis.phases.costs import cost_sentences
    from evsp_core.analysis.phases.report import answer, findings, lines_in_words, warnings_of
    from evsp_core.model.wording import counted, with_proof

    units = prices.units
    lines = [answer(transition, units), *(f"Warning: {sentence}" for sentence in warnings_of(transition))]
    for year, sites in zip([transition.today, *transition.years], [[], *transition.built], strict=True):
        diesel = year.diesel
        rest = with_proof(diesel.buses, diesel.lower_bound, counted(diesel.buses, "diesel bus"))
        rest = rest if diesel.buses else "no diesel bus"
        if year.year is None:
            lines.append(f"Today: {rest}; {units.distance(diesel.km)}")
            continue
        share = f"{units.distance(year.electric_km)}, {year.whole_electric_percent} %"
        lines.append(f"{year.title}: {counted(year.electric_buses, 'electric bus')} ({share}); {rest}")
        lines += [f"  {words}" for words in [lines_in_words(year)] if words]
        lines += [
            f"  {s.charger.name}: {counted(s.plugs, 'plug')} (+{s.new_plugs:,}), {s.kw:,} kW (+{s.new_kw:,})"
            for s in sites
            if s.new_plugs or s.new_kw
        ]
    return lines + findings(transition) + cost_sentences(transition, prices)
